#!/usr/bin/env node
/**
 * The `blockslam` program. It runs the bundled commands from the bytecode that the build has cached, because compiling
 * them takes longer than solving a small graph. V8 refuses a cache from another version of Node, and compiles instead.
 */

import { readFileSync } from 'node:fs';
import { deserialize, serialize, setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

type Commands = typeof import('./main.ts');

/** These take milliseconds to load, and most commands never call them. */
const SELDOM_USED = /^node:(child_process|crypto|module|stream|worker_threads)/;

/**
 * With V8's default of a tenth of this, a short run spends more on optimising functions than those then save, and on few
 * cores its compiler threads push the solver aside. The batch benchmark chose it.
 */
const OPTIMIZE_LATER = '--interrupt-budget=600000';

/** A bundle is the text of one function. It gets `import` as an argument, since cached code has no loader of its own. */
export function load(bundle: 'all' | 'optimize') {
  const path = `${__dirname}/commands/${bundle}`;
  const options = { filename: `${path}.cjs`, cachedData: readIfPresent(`${path}.bytecode`) };
  const script = new Script(readFileSync(options.filename, 'latin1'), options);
  const commands = {} as Commands;
  script.runInThisContext()(commands, requireLazily, __filename, (name: string) => import(name));
  const kernels = readIfPresent(`${path}.kernels`);
  const shelf: Parameters<Commands['useShelf']>[0] =
    kernels && !script.cachedDataRejected ? deserialize(kernels) : new Map();
  commands.useShelf(shelf);
  const caches = () => ({ [`${path}.bytecode`]: script.createCachedData(), [`${path}.kernels`]: serialize(shelf) });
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
  // Node's own modules have cached bytecode too, which a changed flag makes void, so the clock's is loaded first.
  performance.now();
  // V8 prints a complaint about a flag that it does not know, and later versions have renamed this one.
  if (process.versions.node.startsWith('20.')) setFlagsFromString(OPTIMIZE_LATER);
  void main(parameters);
}
