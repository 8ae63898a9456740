#!/usr/bin/env node
/**
 * The `blockslam` program. It runs the bundled commands from the bytecode that the build has cached, because compiling
 * them takes longer than solving a small graph. Any other Node than the one that built it finds no cache, and compiles.
 */

import { openSync, readFileSync, readSync } from 'node:fs';
import { Script } from 'node:vm';

const BUNDLE = `${__dirname}/commands.cjs`;
/** The bundle's long strings, which are WebAssembly. In the bundle and its bytecode, every run would pay for them all. */
const STRINGS = `${__dirname}/commands.strings`;

/** `optimize` has a cache with only what it runs, which takes half as long to load. */
type Cache = 'optimize' | 'others';

/** Releases of Node that share a version of V8 accept each other's bytecode, and crash on it. */
export function bytecodePath(cache: Cache): string {
  return `${__dirname}/${cache}.${process.version}-${process.platform}-${process.arch}.bytecode`;
}

/** These take milliseconds to load, and most commands never call them. */
const SELDOM_USED = /^node:(child_process|crypto|module|stream|worker_threads)/;

/** Stands in for `performance`, whose first use loads ten of Node's modules. */
const CLOCK = { now: () => 1000 * process.uptime() };

/** The bundle is the text of one function. It gets `import` as an argument, since cached code has no loader of its own. */
export function load(cache: Cache) {
  const script = new Script(readFileSync(BUNDLE, 'latin1'), {
    filename: BUNDLE,
    cachedData: readIfPresent(bytecodePath(cache)),
  });
  const commands = {} as typeof import('./main.ts');
  script.runInThisContext()(commands, requireLazily, __filename, (name: string) => import(name), CLOCK, longString);
  return { main: commands.main, script };
}

let strings: number | undefined;

function longString(position: number, length: number): string {
  const bytes = Buffer.allocUnsafeSlow(length);
  readSync((strings ??= openSync(STRINGS, 'r')), bytes, 0, length, position);
  return bytes.toString('latin1');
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
  const finished = load(isPlain ? 'optimize' : 'others').main(parameters);
  // Leaving at once spares Node taking its heap apart. That command's own lines are written without a stream.
  void finished.then(() => isPlain && process.getActiveResourcesInfo().length === 0 && process.exit());
}
