#!/usr/bin/env node
/**
 * The `blockslam` program. It runs the bundled commands from the bytecode that the build has cached, because compiling
 * them takes longer than solving a small graph. V8 refuses a cache from another version of Node, and compiles instead.
 */

import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';

type Commands = typeof import('./main.ts');

/** The text of one function. It gets `import` as an argument, since cached code has no loader of its own. */
const BUNDLE = `${__dirname}/commands.cjs`;
export const CACHE = `${__dirname}/commands.cache`;
/** These take milliseconds to load, and most commands never call them. */
const SELDOM_USED = /^node:(child_process|crypto|module|stream|worker_threads)/;

export function load(): Commands & { script: Script } {
  const script = new Script(readFileSync(BUNDLE, 'latin1'), { filename: BUNDLE, cachedData: readCache() });
  const commands = {} as Commands;
  script.runInThisContext()(commands, requireLazily, BUNDLE, (name: string) => import(name));
  return { main: commands.main, script };
}

function requireLazily(name: string): unknown {
  return SELDOM_USED.test(name) ? new Proxy({}, { get: (_, key) => module.require(name)[key] }) : module.require(name);
}

function readCache(): Buffer | undefined {
  try {
    return readFileSync(CACHE);
  } catch {
    return undefined;
  }
}

if (require.main === module) void load().main(process.argv.slice(2));
