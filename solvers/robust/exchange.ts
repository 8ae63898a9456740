import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import { runToEnd } from '../minimize/minimize.ts';
import { Rounds } from '../minimize/rounds.ts';
import { BatchMap } from './factored-map.ts';
import { GraduatedSolver } from './graduated-solver.ts';
import { InlierClassifier, type Path } from './inlier-classifier.ts';
import { offsetOf, strain } from './offsets.ts';
import { fitEdges } from './readmit.ts';

/** For all the solves of one trial. */
const LIMITS = { iterations: 200, tolerance: 1e-3 };

/** Outliers that may be true, and inliers that stand in their way. */
export interface Exchange {
  /** By revisit: its edges, and the misfit that their offset may have. Robust kernels judge their own edges. */
  readonly entering: readonly { readonly edges: readonly number[]; readonly gate: number }[];
  readonly leaving: readonly number[];
}

/** A graph to try that on. Its estimates and its kernels are changed. */
export interface Draft {
  readonly store: GraphStore;
  readonly edges: Int32Array;
  readonly path: Path;
  readonly variances: readonly number[];
}

export interface Exchanged {
  readonly rejected: ReadonlySet<number>;
  /** The largest of the offsets of those that have entered. */
  readonly misfit: number;
}

/**
 * Solves with the one in place of the other, and then lets every edge have its say again. If that scores better, the
 * draft has the new estimates.
 */
export function tryExchange(
  { store, edges, path, variances }: Draft,
  { entering, leaving }: Exchange,
): Exchanged | undefined {
  return Arena.lend((arena) => {
    const classifier = new InlierClassifier(arena, store, edges, path);
    const solver = new GraduatedSolver(arena, classifier, LIMITS, new Rounds(LIMITS.iterations));
    classifier.variances = variances;
    classifier.evaluate();
    const score = classifier.score();
    const group = entering.flatMap((revisit) => revisit.edges);
    const { kernels } = store.edges;
    const isRobust = group.some((edge) => kernels.has(edge));
    if (isRobust) store.edges.kernels = new Map([...kernels].filter(([edge]) => !group.includes(edge)));
    const staying = classifier.within(1).filter((edge) => !leaving.includes(edge) && !group.includes(edge));
    runToEnd(fitEdges(classifier, solver, staying, group));
    store.edges.kernels = kernels;
    if (isRobust) runToEnd(solver.refineInliers());
    classifier.setVariances(variances);
    if (!(classifier.score() < score - LIMITS.tolerance * Math.min(score, 1e3))) return undefined;
    const rejected = new Set(classifier.rejected());
    if (isRobust) return { rejected, misfit: 0 };

    const map = new BatchMap(arena, store, classifier.within(1), path.timeOf);
    const kept = entering
      .map(({ edges: own, gate }) => ({ own: own.filter((edge) => classifier.chi2OverGate[edge] <= 1), gate }))
      .filter(({ own }) => own.length > 0);
    const misfits = kept.map(({ own }) => strain(offsetOf(map, own)).chi2);
    const fits = kept.length > 0 && kept.every(({ gate }, at) => misfits[at] <= gate);
    return fits ? { rejected, misfit: Math.max(...misfits) } : undefined;
  });
}
