import { optimize } from '../src/index.ts';
import { loadGraph } from '../src/node.ts';
import { BATCH_ITERATIONS, type Contender } from './contender.ts';
import type { Dataset } from './datasets.ts';
import { blockslamCommand, type Command } from './programs.ts';
import { timed, warmUp } from './timing.ts';

const OPTIONS = { solver: 'gn', iterations: BATCH_ITERATIONS, init: 'file', tolerance: 0 } as const;
const FLAGS = [
  '--solver',
  OPTIONS.solver,
  '--iterations',
  String(OPTIONS.iterations),
  '--init',
  OPTIONS.init,
  '--tolerance',
  String(OPTIONS.tolerance),
  '--json',
];

/** `BATCH_ITERATIONS` Gauss-Newton steps, from file to file. */
export function batchCommand(path: string, output: string): Command {
  return blockslamCommand('optimize', path, '-o', output, ...FLAGS);
}

/** Every solve starts on a fresh copy of the graph, so that it orders and analyses again. */
export async function warmBlockslam({ path }: Dataset): Promise<Contender> {
  const graph = await loadGraph(path);
  const solve = () => {
    const copy = graph.clone();
    const { seconds, result } = timed(() => optimize(copy, OPTIONS));
    return { seconds, chi2: result.chi2 };
  };
  warmUp(solve);
  return {
    backEnd: 'WebAssembly SIMD',
    solve,
    command: (output) => batchCommand(path, output),
  };
}
