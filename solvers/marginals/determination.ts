import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { located } from '../../graph/errors.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { diagnose, type Diagnosis } from '../structure/diagnose.ts';
import { nameVertices, warningsOf } from '../structure/messages.ts';
import { chooseGauge, countedEdges } from '../structure/gauge.ts';
import { Objective } from '../linear/objective.ts';

/** Some kernels never reach a weight of zero. An edge with less than this only adds to the rounding. */
const REJECTED = 1e-12;

/** Which of a graph's vertices have a covariance, and relative to what. */
export class Determination {
  /** Of the edges that have any weight. */
  readonly diagnosis: Diagnosis;
  readonly undetermined: Set<number>;
  readonly warnings: string[];
  private readonly store: GraphStore;
  /** By component. */
  private readonly anchors: Int32Array;

  /** The arena is left as it was. */
  constructor(arena: Arena, store: GraphStore) {
    const counted = countedEdges(store);
    const weighted = withoutRejected(arena, store, counted);
    this.store = store;
    this.diagnosis = diagnose(arena, store, weighted);
    this.undetermined = new Set(this.diagnosis.undetermined.keys());
    const { components, anchors } = this.diagnosis.gauge;
    this.anchors = new Int32Array(components.count).fill(NO_VERTEX);
    for (const anchor of anchors) this.anchors[components.of[anchor]] = anchor;
    if (weighted.length === counted.length) {
      this.warnings = warningsOf(store, this.diagnosis);
    } else {
      this.warnings = warningsOf(store, diagnose(arena, store, counted));
      this.addCutOff(chooseGauge(store, counted).anchors);
    }
  }

  anchorOf(vertex: number): number {
    return this.anchors[this.diagnosis.gauge.components.of[vertex]];
  }

  /** Adds what the structure leaves determined, but a factorisation does not. */
  addSingular(free: readonly number[]): void {
    this.add(
      free.filter((vertex) => !this.undetermined.has(vertex)),
      'The information matrix is singular to working precision. Fix another vertex, or add a prior.',
    );
  }

  /** A part that hangs by rejected edges alone does not get a gauge of its own. */
  private addCutOff(trueAnchors: Int32Array): void {
    const isCutOff = (vertex: number) =>
      this.anchorOf(vertex) !== NO_VERTEX && !trueAnchors.includes(this.anchorOf(vertex));
    const free = this.store.vertices.all().filter((vertex) => this.undetermined.has(vertex) || isCutOff(vertex));
    this.add(Array.from(free), 'Some edges are rejected as outliers.');
  }

  private add(vertices: readonly number[], cause: string): void {
    if (vertices.length === 0) return;
    for (const vertex of vertices) this.undetermined.add(vertex);
    const message = `${cause} Undetermined: ${nameVertices(this.store, vertices)}.`;
    this.warnings.push(located(message, this.store.placeOfVertex(vertices[0])));
  }
}

/** Leaves out the edges that the last solve did, and those that their robust kernels give no weight at the estimates. */
function withoutRejected(arena: Arena, store: GraphStore, edges: Int32Array): Int32Array {
  const { kernels } = store.edges;
  const rejected = new Set(store.weighting?.rejected.map((handle) => store.edges.indexOf(handle)));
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
