import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { located } from '../../graph/errors.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isBundleProblem } from '../../graph/symmetry/views.ts';
import { Objective } from '../linear/objective.ts';
import { Diagnosis } from '../structure/diagnose.ts';
import type { Gauge } from '../structure/gauge.ts';
import { nameVertices, warningsOf } from '../structure/messages.ts';

/** Some kernels never reach a weight of zero. An edge with less than this only adds to the rounding. */
const REJECTED = 1e-12;

/** Which of a graph's vertices have a covariance. */
export class Determination {
  /** Of the edges that have any weight. */
  readonly diagnosis: Diagnosis;
  readonly warnings: string[];
  /** Those that have none although the edges with weight determine them. */
  private readonly lost = new Set<number>();

  /** The arena is left as it was. */
  constructor(arena: Arena, store: GraphStore) {
    const counted = store.countedEdges();
    const weighted = withoutRejected(arena, store, counted);
    // A bundle's views are only counted, so no trial motion would find what its held entries leave of the gauge.
    const diagnose = (edges: Int32Array) => new Diagnosis(store, edges, arena, undefined, isBundleProblem(store));
    this.diagnosis = diagnose(weighted);
    const whole = weighted.length === counted.length ? this.diagnosis : diagnose(counted);
    this.warnings = warningsOf(whole);
    if (whole !== this.diagnosis) this.addCutOff(whole.gauge);
  }

  isDetermined(vertex: number): boolean {
    return this.diagnosis.observability.isDetermined(vertex) && !this.lost.has(vertex);
  }

  /** Adds what the edges determine, but a factorisation does not. */
  addSingular(free: readonly number[]): void {
    this.add(
      free.filter((vertex) => this.isDetermined(vertex)),
      SINGULAR,
    );
  }

  /** A part that hangs by rejected edges alone does not get a gauge of its own. */
  private addCutOff(whole: Gauge): void {
    const { store, gauge } = this.diagnosis;
    const isCutOff = (vertex: number) =>
      gauge.partOf(vertex)?.pins.some((pin) => pin.entries.length > (whole.pinOf(pin.vertex)?.length ?? 0));
    const free = store.vertices
      .all()
      .filter((vertex) => !this.isDetermined(vertex) || (isCutOff(vertex) && !store.vertices.isFixed(vertex)));
    this.add(Array.from(free), 'Some edges are rejected as outliers.');
  }

  private add(vertices: readonly number[], cause: string): void {
    for (const vertex of vertices) this.lost.add(vertex);
    this.warnings.push(...lossWarnings(this.diagnosis.store, vertices, cause));
  }
}

export const SINGULAR = 'The information matrix is singular to working precision. Fix another vertex, or add a prior.';

/** One warning, if there are any such vertices. */
export function lossWarnings(store: GraphStore, vertices: readonly number[], cause: string): string[] {
  if (vertices.length === 0) return [];
  return [located(`${cause} Undetermined: ${nameVertices(store, vertices)}.`, store.placeOfVertex(vertices[0]))];
}

/** Leaves out the edges that the last solve did, and those that their robust kernels give no weight at the estimates. */
function withoutRejected(arena: Arena, store: GraphStore, edges: Int32Array): Int32Array {
  const { kernels } = store.edges;
  const rejected = new Set(store.edges.rejected);
  if (kernels.size > 0) {
    const { size } = arena;
    const objective = new Objective(arena, store, { free: new Int32Array(0), edges });
    objective.evaluate();
    for (const batch of objective.batches) {
      batch.edges.forEach((edge, at) => {
        if ((kernels.get(edge)?.weight(batch.chi2(at)) ?? 1) < REJECTED) rejected.add(edge);
      });
    }
    arena.rewind(size);
  }
  return rejected.size === 0 ? edges : edges.filter((edge) => !rejected.has(edge));
}
