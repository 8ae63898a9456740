import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { FrontTree } from '../../factor/covariance/front-tree.ts';
import type { SparseRows } from '../../factor/covariance/lanes.ts';
import { FAINT } from '../../factor/rounding.ts';
import type { Graph } from '../../graph/graph.ts';
import type { GraphStore } from '../../graph/store.ts';
import { checkedChoice, type FactorChoice } from '../linear/linear-solver.ts';
import { NormalEquations } from '../linear/normal-equations.ts';
import { Objective } from '../linear/objective.ts';
import type { Gauge } from '../structure/gauge.ts';
import { Determination } from './determination.ts';
import { invert, type Inverse } from './inverses.ts';
import { Marginals } from './marginals.ts';
import type { MarginalsOptions } from './results.ts';
import type { CovarianceSource } from './source.ts';

/**
 * Factorises a graph's information matrix at its present estimates, with no damping and with each robust edge weighted
 * as its error there says. Later changes to the graph do not affect the result.
 */
export function marginals(graph: Graph, options?: MarginalsOptions): Marginals {
  const choice = checkedChoice(options?.linear);
  const store = graph.store.clone();
  // Fresh memory costs more than the factorisation, and most results are dropped before the next solve. One that is
  // not has to factorise once more, in an arena of its own.
  let source = Arena.lend((arena) => new BatchSource(arena, store, choice));
  return new Marginals(
    () => (source.isIntact ? source : (source = new BatchSource(new Arena(), store, choice))),
    options,
  );
}

class BatchSource implements CovarianceSource {
  readonly store: GraphStore;
  readonly tree: FrontTree | undefined;
  readonly gauge: Gauge;
  readonly linear: Inverse['linear'];
  readonly culprit: number | undefined;
  private readonly lost: ReadonlySet<number>;
  private readonly held: ReadonlyMap<number, readonly number[]>;
  private readonly inverse: Inverse;
  private readonly determination: Determination;
  private readonly equations: NormalEquations;
  private readonly loan: number;

  constructor(arena: Arena, store: GraphStore, choice: FactorChoice) {
    store.requireEstimates();
    this.store = store;
    this.loan = arena.loans;
    this.determination = new Determination(arena, store);
    this.held = heldOrOnBounds(store);
    const posing = this.determination.diagnosis.atEstimates();
    this.equations = new NormalEquations(new Objective(arena, store, posing), this.held);
    const { objective } = this.equations;
    if (!Number.isFinite(objective.evaluate().cost)) throw objective.overflow('At the estimates');
    this.equations.linearize();
    if (!Number.isFinite(this.equations.rhs.dot(this.equations.rhs))) objective.requireDerivatives();
    dropFaintEntries(this.equations.hessian);
    const vertexOf = (variable: number) => posing.free[variable];
    this.inverse = invert(this.equations, posing, choice, (variable) => this.isDetermined(vertexOf(variable)));
    const { uninformed, lost, culprit } = this.inverse.gaps;
    this.linear = this.inverse.linear;
    this.tree = this.inverse.tree;
    this.gauge = this.determination.diagnosis.gauge;
    this.determination.addSingular(uninformed.map(vertexOf));
    this.lost = new Set(lost.map(vertexOf));
    this.culprit = culprit === undefined ? undefined : vertexOf(culprit);
  }

  /** Whether its arena has not been lent again. */
  get isIntact(): boolean {
    return this.equations.rhs.arena.loans === this.loan;
  }

  get warnings(): readonly string[] {
    return this.determination.warnings;
  }

  get hasDiagonal(): boolean {
    return this.inverse.hasDiagonal;
  }

  get bytes(): { factor: number; peak: number } {
    const peak = this.equations.rhs.arena.size + this.inverse.workBytes;
    return { factor: this.inverse.factorBytes, peak };
  }

  isDetermined(vertex: number): boolean {
    return this.determination.isDetermined(vertex);
  }

  isLost(vertex: number): boolean {
    return this.lost.has(vertex);
  }

  variableOf(vertex: number): number {
    return this.equations.variableOf[vertex];
  }

  heldEntriesOf(vertex: number): readonly number[] | undefined {
    return this.held.get(vertex);
  }

  estimateOf(vertex: number): Float64Array {
    return this.store.vertices.estimate(vertex);
  }

  linearizedAt(vertex: number): Float64Array {
    return this.store.vertices.estimate(vertex);
  }

  stiffnessOf(variable: number): number[] {
    return this.equations.stiffnessOf(variable);
  }

  diagonal(): ReturnType<Inverse['diagonal']> {
    return this.inverse.diagonal();
  }

  timesCovariance(rows: SparseRows, wanted: readonly number[]): number[][] {
    return this.inverse.timesCovariance(rows, wanted);
  }

  refactorize(scale: number): void {
    this.inverse.refactorize?.(scale);
  }
}

function heldOrOnBounds({ vertices }: GraphStore): Map<number, readonly number[]> {
  const held = new Map(vertices.held);
  for (const vertex of vertices.bounds.keys()) {
    const entries = vertices.heldOrOnBounds(vertex);
    if (entries) held.set(vertex, entries);
  }
  return held;
}

/** Sets faint diagonal entries to zero, so that their pivots are held. */
function dropFaintEntries(hessian: BlockMatrix): void {
  const { f64 } = hessian.arena;
  for (let variable = 0; variable < hessian.columns.count; variable++) {
    const size = hessian.columns.size(variable);
    const first = hessian.find(variable, variable) >>> 3;
    for (let at = first; at < first + size * size; at += size + 1) if (f64[at] < FAINT) f64[at] = 0;
  }
}
