import { openContext } from '../../blockmatrix/gpu/open.ts';
import type { Graph } from '../../graph/graph.ts';
import { optimizeWith } from '../../solvers/batch/optimize-on-gpu.ts';
import type { OptimizeOptions, Summary } from '../../solvers/batch/optimize.ts';

/** `optimize`, on a device of its own. */
export async function optimizeOnGpu(graph: Graph, options: OptimizeOptions): Promise<Summary> {
  const context = await openContext();
  return optimizeWith(context, graph, options).finally(() => context.device.destroy());
}
