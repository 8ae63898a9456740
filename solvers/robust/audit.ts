/** Finds the false revisits that a loose part of the map has bent to fit. Their own errors are small, and they vouch for each other. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { Incidence } from '../../graph/incidence.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Run } from '../minimize/minimize.ts';
import { BatchMap } from './factored-map.ts';
import type { GraduatedSolver } from './graduated-solver.ts';
import type { InlierClassifier } from './inlier-classifier.ts';
import { innovation, offsetOf, strain, type Misfit, type Offset } from './offsets.ts';
import { LONGEST_REVISIT, revisits } from './revisits.ts';
import { offsetVariance, LEAST_SAMPLE, revisitGate, spreadOf } from './thresholds.ts';

/** Where other edges close a loop of so many with a revisit, the map cannot bend far, and errors show on the edges themselves. */
const SHORT_LOOP = 10;
/** The search for such a loop gives up after so many vertices. */
const MOST_VISITED = 200;
/** About so many revisits are tested although they need not be, to learn the usual size of an offset. */
const SAMPLE_SIZE = 100;

/** The inliers of one revisit, and how many of its edges are rejected. */
interface Revisit {
  readonly kept: readonly number[];
  readonly rejected: number;
}

/** Tests the offsets of the revisits that a classifier has as inliers. */
export class Audit {
  private readonly arena: Arena;
  private readonly classifier: InlierClassifier;
  private readonly solver: GraduatedSolver;
  /**
   * By table of edges, the least variance that its offsets have suggested. They are compared with their like, because drift round
   * a long loop is seldom as small as the errors of single edges.
   */
  private readonly variances = new Map<number, number>();
  private refuted: Revisit[] = [];

  constructor(arena: Arena, classifier: InlierClassifier, solver: GraduatedSolver) {
    this.arena = arena;
    this.classifier = classifier;
    this.solver = solver;
  }

  /** Learns the usual size of an offset. One false revisit strains many true ones, so this is best done before doubtful ones come in. */
  calibrate(): void {
    const sample = evenSample(this.keptRevisits());
    if (sample.length >= LEAST_SAMPLE) this.learn(sample, this.test(sample, strain));
  }

  /**
   * Refutes the revisits whose offset is beyond its gate, and returns whether there were any. They go one at a time, the worst
   * first, and one that fits once the others are gone is cleared again.
   */
  *refute(): Run<boolean> {
    const { classifier, solver } = this;
    const all = this.keptRevisits();
    const sample = evenSample(all);
    let suspects = [...new Set([...sample, ...doubtful(classifier, sample.length < all.length ? all : [])])];
    let misfits = this.test(suspects, strain);
    this.learn(sample, misfits);
    const before = this.refuted.length;
    while (solver.hasStepsToSpare) {
      const excess = suspects.map((revisit, at) => this.excessOf(revisit, misfits[at]));
      const worst = excess.reduce((one, own, at) => (own > excess[one] ? at : one), 0);
      if (!(excess[worst] > 0)) break;
      this.refuted.push(suspects[worst]);
      for (const edge of suspects[worst].kept) classifier.isRefuted[edge] = 1;
      yield* solver.refineInliers(classifier.within(1).filter((edge) => !classifier.isRefuted[edge]));
      suspects = suspects.flatMap((revisit, at) => (excess[at] > 0 ? stillKept(classifier, revisit) : []));
      misfits = this.test(suspects, strain);
    }
    if (this.refuted.length === before) return false;
    if (this.refuted.length > 1) this.clear();
    return true;
  }

  private clear(): void {
    const { classifier } = this;
    const absent = this.refuted.filter(({ kept }) => kept.every((edge) => classifier.chi2OverGate[edge] > 1));
    const misfits = this.test(absent, innovation);
    const cleared = absent.filter((revisit, at) => this.excessOf(revisit, misfits[at]) <= 0);
    for (const { kept } of cleared) for (const edge of kept) classifier.isRefuted[edge] = 0;
    this.refuted = this.refuted.filter((revisit) => !cleared.includes(revisit));
    classifier.evaluate();
  }

  private keptRevisits(): Revisit[] {
    const { store, timeOf, candidates } = this.classifier;
    return revisits(store, timeOf, candidates)
      .flatMap((kept) => stillKept(this.classifier, { kept, rejected: 0 }))
      .filter(({ kept }) => kept.length <= LONGEST_REVISIT);
  }

  private test(among: readonly Revisit[], misfitOf: (offset: Offset) => Misfit): Misfit[] {
    if (among.length === 0) return [];
    const { arena, classifier } = this;
    const { size } = arena;
    const map = new BatchMap(arena, classifier.store, classifier.within(1), classifier.timeOf);
    const misfits = among.map(({ kept }) => misfitOf(offsetOf(map, kept)));
    arena.rewind(size);
    return misfits;
  }

  private learn(sample: readonly Revisit[], misfits: readonly Misfit[]): void {
    const { edges } = this.classifier.store;
    edges.tables.forEach(({ dimension }, table) => {
      const alike = sample.flatMap(({ kept }, at) =>
        edges.tableIndex(kept[0]) === table && misfits[at].dimension >= dimension ? misfits[at].chi2 : [],
      );
      if (alike.length < LEAST_SAMPLE) return;
      const found = offsetVariance(spreadOf(Float64Array.from(alike), dimension));
      this.variances.set(table, Math.min(found, this.variances.get(table) ?? Infinity));
    });
  }

  /** How far the misfit is beyond its gate, in variances. */
  private excessOf({ kept, rejected }: Revisit, { chi2, dimension }: Misfit): number {
    const table = this.classifier.store.edges.tableIndex(kept[0]);
    const own = this.classifier.variances[table];
    const variance = Math.max(own > 1 ? own : 0, this.variances.get(table) ?? 1);
    return dimension && chi2 / variance - revisitGate(dimension, kept.length, rejected);
  }
}

function evenSample(all: readonly Revisit[]): Revisit[] {
  const stride = Math.ceil(all.length / SAMPLE_SIZE);
  return all.filter((_, at) => at % stride === 0);
}

function doubtful(classifier: InlierClassifier, among: readonly Revisit[]): Revisit[] {
  if (among.length === 0) return [];
  const incidence = new Incidence(classifier.store, classifier.within(1));
  return among.filter(
    ({ kept, rejected }) => rejected >= kept.length || !isOnShortLoop(classifier.store, incidence, kept),
  );
}

/** Searches breadth first from one end of the middle edge for its other end. */
function isOnShortLoop({ edges }: GraphStore, incidence: Incidence, group: readonly number[]): boolean {
  const [from, to] = edges.ends(group[group.length >> 1]);
  const distances = new Map([[from, 0]]);
  for (const [vertex, distance] of distances) {
    if (distance === SHORT_LOOP || distances.size > MOST_VISITED) return false;
    for (const edge of incidence.of(vertex)) {
      if (edges.arity(edge) !== 2 || group.includes(edge)) continue;
      const next = edges.end(edge, Number(edges.end(edge, 0) === vertex));
      if (next === to) return true;
      if (!distances.has(next)) distances.set(next, distance + 1);
    }
  }
  return false;
}

function stillKept({ chi2OverGate, isRefuted }: InlierClassifier, before: Revisit): Revisit[] {
  const kept = before.kept.filter((edge) => chi2OverGate[edge] <= 1);
  const rejected = before.rejected + before.kept.length - kept.length;
  return kept.some((edge) => !isRefuted[edge]) ? [{ kept, rejected }] : [];
}
