import type { Graph } from '../../graph/graph.ts';
import { optimizeWith } from '../../solvers/batch/optimize-on-gpu.ts';
import type { OptimizeOptions, Summary } from '../../solvers/batch/optimize.ts';
import type { Gpu } from './gpu.ts';

/**
 * `optimize`, with the Schur complement formed and factorised on the GPU, and each step refined in f64. The reduced
 * system is dense, so this suits many points and few cameras. Leave the graph alone until the promise has settled.
 */
export function optimizeOnGpu(gpu: Gpu, graph: Graph, options: OptimizeOptions = {}): Promise<Summary> {
  return optimizeWith(gpu.context, graph, options);
}
