#!/usr/bin/env node
/**
 * The `blockslam` program. It runs the bundled commands from the bytecode that the build has cached, because compiling
 * them takes longer than solving a small graph. Any other Node than the one that built it finds no cache, and compiles.
 */

import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

type Commands = typeof import('./main.ts');

/** Part of the caches' names. Releases of Node that share a version of V8 accept each other's bytecode, and crash on it. */
const RUNTIME = `${process.version}-${process.platform}-${process.arch}`;

/** These take milliseconds to load, and most commands never call them. */
const SELDOM_USED = /^node:(child_process|crypto|module|stream|worker_threads)/;

/** V8 prints a complaint about a flag that it does not know, and later versions have renamed some of these. */
const IS_TUNED = process.versions.node.startsWith('20.');
/** The batch benchmark chose them. */
const FLAGS = [
  // With the default of a tenth of this, a short run spends more on optimising functions than those then save.
  '--interrupt-budget=600000',
  '--no-baseline-batch-compilation',
  '--wasm-lazy-validation',
  // The numbers are kept outside the heap, so threads to sweep it would only cost fresh pages.
  '--no-parallel-scavenge',
];
/** `optimize` makes few objects, and a nursery that grows only costs it fresh pages. */
const SMALL_NURSERY = '--semi-space-growth-factor=1';
/** A changed flag voids the cached bytecode of Node's own modules, so these are loaded first. */
const ALWAYS_USED = ['node:process'];

/** Stands in for `performance`, whose first use loads ten of Node's modules. */
const CLOCK = { now: () => 1000 * process.uptime() };

/** A bundle is the text of one function. It gets `import` as an argument, since cached code has no loader of its own. */
export function load(bundle: 'all' | 'optimize') {
  for (const name of ALWAYS_USED) module.require(name);
  if (IS_TUNED) setFlagsFromString(FLAGS.join(' '));
  const path = `${__dirname}/commands/${bundle}`;
  const cache = `${path}.${RUNTIME}`;
  const options = { filename: `${path}.cjs`, cachedData: readIfPresent(`${cache}.bytecode`) };
  const script = new Script(readFileSync(options.filename, 'latin1'), options);
  const commands = {} as Commands;
  script.runInThisContext()(commands, requireLazily, __filename, (name: string) => import(name), CLOCK);
  const caches = () => ({ [`${cache}.bytecode`]: script.createCachedData() });
  return { main: commands.main, caches };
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
  const { main } = load(isPlain ? 'optimize' : 'all');
  if (isPlain && IS_TUNED) setFlagsFromString(SMALL_NURSERY);
  // Leaving at once spares Node taking its heap apart. The command's own lines are written without a stream.
  void main(parameters).then(() => isPlain && process.getActiveResourcesInfo().length === 0 && process.exit());
}
