import { times } from '../../blockmatrix/dense/rows.ts';
import type { DiagonalBlocks } from '../../factor/covariance/diagonal-blocks.ts';
import { NO_FRONT, type FrontTree } from '../../factor/covariance/front-tree.ts';
import { NO_VARIABLE } from '../../factor/covariance/kept-column.ts';
import { timesInverse, type SparseRows } from '../../factor/covariance/lanes.ts';
import { Tracker } from '../../factor/covariance/tracker.ts';
import { compareIds } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NOT_FREE } from '../linear/normal-equations.ts';
import { FREE, HELD } from '../linear/resumed/linearization.ts';
import { lossWarnings, SINGULAR } from '../marginals/determination.ts';
import { Marginals } from '../marginals/marginals.ts';
import { gapsOf } from '../marginals/precision.ts';
import type { CovarianceSource } from '../marginals/source.ts';
import type { Gauge } from '../structure/gauge.ts';
import { gaugeWarnings } from '../structure/messages.ts';
import type { IncrementalProblem } from './incremental-problem.ts';

/** What an incremental solver has for its covariances, once it has been asked for any. */
export class LiveCovariances {
  readonly marginals = new Marginals(() => this.current());
  isTracking = false;
  private readonly problem: () => IncrementalProblem;
  private source: IncrementalSource | undefined;
  private newestPose = NO_VARIABLE;

  /** The solver replaces its problem after an update that fails. */
  constructor(problem: () => IncrementalProblem) {
    this.problem = problem;
    const { ids } = problem().model.store.vertices;
    const all = Array.from(problem().model.store.vertices.all());
    this.notePoses(all.sort((one, other) => compareIds(ids[one], ids[other])));
  }

  get tracker(): Tracker {
    return this.current().tracker;
  }

  /** To be called after each update, with the vertices that it has added. */
  follow(added: readonly number[]): void {
    this.notePoses(added);
    if (!this.isTracking) return;
    const source = this.current();
    source.tracker.refresh(source.isInFactor(this.newestPose) ? this.newestPose : NO_VARIABLE);
  }

  /** Linearises every edge at the estimates, which stay where they are, so that the covariances are exactly theirs. */
  relinearize(): void {
    const { model } = this.problem();
    model.relinearize(Array.from(model.store.vertices.all()).filter((vertex) => model.mode(vertex) === FREE));
    model.points.forgetSaved();
    this.follow([]);
  }

  private notePoses(added: readonly number[]): void {
    const { vertices } = this.problem().model.store;
    this.newestPose = added.findLast((vertex) => vertices.type(vertex).pose) ?? this.newestPose;
  }

  private current(): IncrementalSource {
    const { source } = this;
    const problem = this.problem();
    problem.model.factorizeForCovariances();
    if (source?.problem !== problem)
      return (this.source = new IncrementalSource(problem, new Tracker(problem.model.factor)));
    return source.version === source.tracker.version
      ? source
      : (this.source = new IncrementalSource(problem, source.tracker));
  }
}

/** An incremental problem's factor, for as long as its matrix stays the same. Variables are named as their vertices. */
class IncrementalSource implements CovarianceSource {
  readonly problem: IncrementalProblem;
  readonly tracker: Tracker;
  readonly version: number;
  readonly store: GraphStore;
  readonly tree: FrontTree;
  private found: { uninformed: Set<number>; lost: Set<number>; culprit: number | undefined } | undefined;

  constructor(problem: IncrementalProblem, tracker: Tracker) {
    this.problem = problem;
    this.tracker = tracker;
    this.version = tracker.version;
    this.store = problem.model.store;
    this.tree = problem.model.factor.forest;
  }

  get warnings(): string[] {
    const { structure } = this.problem;
    const reasons = Array.from(structure.undetermined, (vertex) => structure.explain(vertex));
    const singular = [...this.gaps.uninformed].filter((vertex) => !structure.undetermined.has(vertex));
    return [...reasons, ...gaugeWarnings(this.store, structure.gauge), ...lossWarnings(this.store, singular, SINGULAR)];
  }

  get gauge(): Gauge {
    return this.problem.structure.gauge;
  }

  get linear(): 'cholesky' | 'qr' {
    return this.problem.model.linear;
  }

  get culprit(): number | undefined {
    return this.gaps.culprit;
  }

  /** The vertices that held pivots leave without a covariance. */
  private get gaps() {
    if (this.found) return this.found;
    const held = this.problem.model.factor.heldPivots();
    const { uninformed, lost, culprit } = gapsOf(this.tree, held, (variable) => this.stiffnessOf(variable));
    return (this.found = { uninformed: new Set(uninformed), lost: new Set(lost), culprit });
  }

  get hasDiagonal(): boolean {
    return this.tracker.isCurrent;
  }

  isInFactor(vertex: number): boolean {
    return vertex !== NO_VARIABLE && this.tree.frontOf(vertex) !== NO_FRONT;
  }

  isDetermined(vertex: number): boolean {
    const { model, structure } = this.problem;
    if (structure.undetermined.has(vertex)) return false;
    return this.isInFactor(vertex) ? !this.gaps.uninformed.has(vertex) : model.mode(vertex) === HELD;
  }

  isLost(vertex: number): boolean {
    return this.gaps.lost.has(vertex);
  }

  variableOf(vertex: number): number {
    return this.isInFactor(vertex) ? vertex : NOT_FREE;
  }

  heldEntriesOf(vertex: number): readonly number[] | undefined {
    const { held, bounds } = this.store.vertices;
    return held.has(vertex) || bounds.has(vertex) ? this.problem.model.pins.entriesOf(vertex) : undefined;
  }

  estimateOf(vertex: number): Float64Array {
    this.problem.model.points.publish(vertex);
    return this.store.vertices.estimate(vertex);
  }

  linearizedAt(vertex: number): Float64Array {
    return this.problem.model.points.pointOf(vertex);
  }

  stiffnessOf(variable: number): number[] {
    return this.problem.model.factor.variables.stiffness(variable);
  }

  diagonal(): DiagonalBlocks {
    if (!this.hasDiagonal) this.tracker.refresh(NO_VARIABLE);
    return this.tracker.blocks;
  }

  timesCovariance(own: SparseRows, wanted: readonly number[]): number[][] {
    const { column } = this.tracker;
    const isKept = this.hasDiagonal && own.variables.length === 1 && own.variables[0] === column.variable;
    return isKept ? times(own.rows, column.read(wanted)) : timesInverse(this.tree, own, wanted);
  }

  refactorize(scale: number): void {
    this.problem.model.factor.rescale(scale);
  }
}
