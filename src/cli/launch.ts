#!/usr/bin/env node
/**
 * The `blockslam` program. It runs the bundled commands from the bytecode that the build has cached, because compiling
 * them takes longer than solving a small graph. V8 refuses a cache from another version of Node, and compiles instead.
 */

import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';

type Commands = typeof import('./main.ts');

/** These take milliseconds to load, and most commands never call them. */
const SELDOM_USED = /^node:(child_process|crypto|module|stream|worker_threads)/;

/** A bundle is the text of one function. It gets `import` as an argument, since cached code has no loader of its own. */
export function load(bundle: 'all' | 'optimize'): Commands & { script: Script; cache: string } {
  const filename = `${__dirname}/commands/${bundle}.cjs`;
  const cache = `${__dirname}/commands/${bundle}.cache`;
  const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData: readIfPresent(cache) });
  const commands = {} as Commands;
  script.runInThisContext()(commands, requireLazily, __filename, (name: string) => import(name));
  return { main: commands.main, script, cache };
}

function requireLazily(name: string): unknown {
  return SELDOM_USED.test(name) ? new Proxy({}, { get: (_, key) => module.require(name)[key] }) : module.require(name);
}

function readIfPresent(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

if (require.main === module) {
  const parameters = process.argv.slice(2);
  const isPlain = parameters[0] === 'optimize' && !parameters.some((parameter) => /^(--device=)?gpu$/.test(parameter));
  void load(isPlain ? 'optimize' : 'all').main(parameters);
}
