#!/usr/bin/env node
/**
 * The `blockslam` program. It runs the bundled commands from the bytecode that the build has cached, because compiling
 * them takes longer than solving a small graph. Any other Node than the one that built it finds no cache, and compiles.
 */

import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';

const BUNDLE = `${__dirname}/commands.cjs`;
/** Releases of Node that share a version of V8 accept each other's bytecode, and crash on it. */
export const BYTECODE = `${__dirname}/commands.${process.version}-${process.platform}-${process.arch}.bytecode`;

/** These take milliseconds to load, and most commands never call them. */
const SELDOM_USED = /^node:(child_process|crypto|module|stream|worker_threads)/;

/** Stands in for `performance`, whose first use loads ten of Node's modules. */
const CLOCK = { now: () => 1000 * process.uptime() };

/** The bundle is the text of one function. It gets `import` as an argument, since cached code has no loader of its own. */
export function load() {
  const script = new Script(readFileSync(BUNDLE, 'latin1'), { filename: BUNDLE, cachedData: readIfPresent(BYTECODE) });
  const commands = {} as typeof import('./main.ts');
  script.runInThisContext()(commands, requireLazily, __filename, (name: string) => import(name), CLOCK);
  return { main: commands.main, script };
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
  const finished = load().main(parameters);
  // Leaving at once spares Node taking its heap apart. That command's own lines are written without a stream.
  void finished.then(() => isPlain && process.getActiveResourcesInfo().length === 0 && process.exit());
}
