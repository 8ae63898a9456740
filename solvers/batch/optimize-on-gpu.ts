import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { InputError } from '../../graph/errors.ts';
import type { Graph } from '../../graph/graph.ts';
import { GpuSolver } from '../linear/gpu.ts';
import type { NormalEquations } from '../linear/normal-equations.ts';
import type { Progress, Run } from '../minimize/minimize.ts';
import { Call } from './optimize.ts';
import type { OptimizeOptions } from './options.ts';
import { solve } from './solve.ts';
import type { Summary } from './summary.ts';

/** `optimize`, with each step's linear system solved on the device. */
export async function optimizeWith(context: GpuContext, graph: Graph, options: OptimizeOptions): Promise<Summary> {
  if (!graph?.store) throw new InputError('optimizeOnGpu takes a Graph second.');
  const call = new Call(graph, options);
  try {
    if (!['auto', 'schur'].includes(options.linear ?? 'auto') || options.schurOrdering || options.schurLevels) {
      throw new InputError(
        'The GPU has one linear solver, a single Schur complement. Leave out the choice of another.',
      );
    }
    context.checkAlive();
    const makeLinear = (equations: NormalEquations) => new GpuSolver(context, equations);
    // A lent arena could be lent again while this waits.
    return call.finish(
      await awaitToEnd(solve(new Arena(), call.store, { ...call.settings, makeLinear }), call.onProgress),
    );
  } finally {
    call.release();
  }
}

/** Drives a run, and waits where it asks for that. */
async function awaitToEnd<Result>(run: Run<Result>, onProgress: (progress: Progress) => boolean): Promise<Result> {
  let next = run.next();
  while (!next.done) {
    const yielded = await next.value;
    next = run.next(yielded ? onProgress(yielded) : undefined);
  }
  return next.value;
}
