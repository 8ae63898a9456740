import type { Graph } from '../../../graph/graph.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import { chi2 } from '../../../solvers/batch/chi2.ts';
import { optimize, type Iteration } from '../../../solvers/batch/optimize.ts';
import { printMessage, printWarning } from '../print.ts';
import type { Flags } from './flags.ts';
import { guessLine, verboseLine, type Run, type Step } from './report.ts';
import type { Settings } from './settings.ts';

/** Optimizes in the stages that g2o does, and prints its lines on the way. */
export function runLikeG2o(graph: Graph, flags: Flags, settings: Settings): Run {
  const { solver, iterations, gain, guess } = settings;
  for (const id of settings.gauge) graph.fix(id);
  const isComplete = graph.store.firstWithoutEstimate() === NO_VERTEX;
  const loadedChi2 = isComplete ? chi2(graph) : optimize(graph, { init: guess, iterations: 0 }).chi2;
  printMessage(`Initial chi2 = ${loadedChi2.toFixed(6)}`);
  const startChi2 = guess && isComplete ? optimize(graph, { init: guess, iterations: 0 }).chi2 : loadedChi2;
  if (guess && 'v' in flags) printMessage(guessLine(startChi2, settings));

  for (const edge of settings.robust ? graph.store.edges.all() : []) {
    if ('nonSequential' in flags && !isLoopClosure(graph, edge)) continue;
    graph.setRobust(graph.store.edges.handle(edge), settings.robust);
  }
  const steps: Step[] = [];
  function onIteration(iteration: Iteration): boolean {
    const previous = steps.at(-1);
    const step = { ...iteration, duration: iteration.seconds - (previous?.seconds ?? 0) };
    steps.push(step);
    if ('v' in flags) printMessage(verboseLine(graph, step));
    if (gain === undefined || previous === undefined) return true;
    return previous.cost < step.cost || previous.cost - step.cost >= gain * step.cost;
  }
  // g2o's Gauss-Newton takes every iteration that is asked for. The other two stop when they cannot gain.
  const tolerance = solver === 'gn' && gain === undefined ? 0 : undefined;
  const summary = optimize(graph, { solver, iterations, tolerance, init: 'file', onIteration });
  summary.warnings.forEach(printWarning);
  // The kernels came from the flags, so the saved file does not lack them.
  for (const { type } of graph.store.edges.tables) graph.setRobust(type, undefined);
  return { steps, loadedChi2, startChi2, finalChi2: summary.chi2 };
}

function isLoopClosure({ store: { vertices, edges } }: Graph, edge: number): boolean {
  if (edges.arity(edge) < 2) return false;
  const difference = BigInt(vertices.ids[edges.end(edge, 0)]) - BigInt(vertices.ids[edges.end(edge, 1)]);
  return difference !== 1n && difference !== -1n;
}
