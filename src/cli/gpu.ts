import { openContext } from '../../blockmatrix/gpu/open.ts';
import type { Graph } from '../../graph/graph.ts';
import { optimizeWith } from '../../solvers/gpu/optimize.ts';
import type { Summary } from '../../solvers/optimize.ts';
import { printWarning } from './print.ts';
import { applyFlags, type SolveFlags } from './solve.ts';

/** `solve`, on a device of its own. */
export async function solveOnGpu(graph: Graph, flags: SolveFlags): Promise<Summary> {
  const options = applyFlags(graph, flags);
  const context = await openContext();
  const summary = await optimizeWith(context, graph, options).finally(() => context.device.destroy());
  summary.warnings.forEach(printWarning);
  return summary;
}
