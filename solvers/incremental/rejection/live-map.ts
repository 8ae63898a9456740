import { scaled } from '../../../blockmatrix/dense/rows.ts';
import { NO_FRONT, type FrontTree } from '../../../factor/covariance/front-tree.ts';
import { timesInverse, type SparseRows } from '../../../factor/covariance/lanes.ts';
import { LEFT_OUT, quadraticForm } from '../../../factor/resumed/term.ts';
import type { Linearization as Linear } from '../../../graph/edge-type.ts';
import type { Incidence } from '../../../graph/incidence.ts';
import { linearize, numbersOf, residualAt, whitened, whitenedResidual } from '../../../graph/linearize.ts';
import type { GraphStore } from '../../../graph/store.ts';
import type { Actions } from '../../../graph/symmetry/actions.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import { NOT_FREE } from '../../linear/normal-equations.ts';
import type { Linearization } from '../../linear/resumed/linearization.ts';
import type { FactoredMap } from '../../robust/offsets.ts';
import type { TimeOf } from '../../robust/revisits.ts';
import type { Intake } from '../intake.ts';
import type { LiveStructure } from '../live-structure.ts';

/** What the map can say of an edge that it does not have: nothing of an `open` vertex, nor of a `gauge` that the edge would stop. */
export type Standing = 'testable' | 'open' | 'gauge';

/** An incremental solver's map, for tests of edges against it. Its factor must be up to date. */
export class LiveMap implements FactoredMap {
  readonly store: GraphStore;
  readonly tree: FrontTree;
  readonly timeOf: TimeOf;
  private readonly model: Linearization;
  private readonly structure: LiveStructure;

  constructor({ model, structure }: Intake, timeOf: TimeOf) {
    this.model = model;
    this.structure = structure;
    this.store = model.store;
    this.tree = model.factor.forest;
    this.timeOf = timeOf;
  }

  get actions(): Actions {
    return this.structure.gauge.actions;
  }

  get incidence(): Incidence {
    return this.model.incidence;
  }

  /** Whether the edge is in the factor. */
  has(edge: number): boolean {
    return this.model.term(edge) !== undefined;
  }

  variableOf(vertex: number): number {
    return this.tree.frontOf(vertex) === NO_FRONT ? NOT_FREE : vertex;
  }

  /** A robust edge that counts has its weight, as in the factor. */
  linearize(edge: number): Linear {
    const { edges } = this.store;
    const { points, edges: linear } = this.model;
    const [type, row] = [edges.type(edge), edges.values(edge)];
    this.publish(edge);
    const residual = residualAt(type, numbersOf(this.store, edge));
    const { jacobian } = linearize(type, [...Array.from(edges.ends(edge), (vertex) => points.pointOf(vertex)), row]);
    const white = whitened(type, row, { residual, jacobian });
    const weight = linear.has(edge) ? linear.weight(edge) : 1;
    if (weight === 1 || weight < 0.5) return white;
    const root = Math.sqrt(weight);
    return { residual: scaled(white.residual, root), jacobian: white.jacobian.map((slopes) => scaled(slopes, root)) };
  }

  /** At the estimates, with ∞ for NaN. */
  chi2Of(edge: number): number {
    this.publish(edge);
    return this.chi2InStore(edge);
  }

  chi2InStore(edge: number): number {
    const { edges } = this.store;
    const errors = whitenedResidual(edges.type(edge), edges.values(edge), numbersOf(this.store, edge));
    const chi2 = errors.reduce((sum, error) => sum + error * error, 0);
    return Number.isNaN(chi2) ? Infinity : chi2;
  }

  /** The edge's one vertex that the map does not determine, if all its vertices are being solved for. Else `NO_VERTEX`. */
  onlyOpenEnd(edge: number): number {
    const ends = this.store.edges.ends(edge);
    const open = ends.filter((vertex) => this.structure.undetermined.has(vertex));
    return open.length === 1 && ends.every((vertex) => this.model.points.has(vertex)) ? open[0] : NO_VERTEX;
  }

  /** Gives vertices that are being solved for new estimates. */
  restart(estimates: ReadonlyMap<number, ArrayLike<number>>): void {
    const { model, structure } = this;
    model.saveSolved();
    model.relinearize([...estimates.keys()], estimates);
    for (const vertex of estimates.keys()) if (structure.undetermined.has(vertex)) structure.restart(vertex);
  }

  standingOf(edge: number): Standing {
    const { store, structure, actions } = this;
    const ends = Array.from(store.edges.ends(edge));
    if (
      !store.counts(edge) ||
      ends.some((vertex) => !this.model.points.has(vertex) || structure.undetermined.has(vertex))
    )
      return 'open';
    if (!structure.gauge.hasAnchors) return 'testable';
    const parts = new Set(
      ends.filter((vertex) => !actions.isUnmoved(vertex)).map((vertex) => structure.gauge.partOf(vertex)),
    );
    const free = [...parts].find((part) => part && part.pins.length > 0);
    if (!free) return 'testable';
    if (parts.size > 1 || (free.trial && ends.length === 1)) return 'gauge';
    this.publish(edge);
    const left = free.symmetries.clone();
    left.keepUnseen(store, edge, actions.invarianceOf(edge));
    return left.twists.length < free.symmetries.twists.length ? 'gauge' : 'testable';
  }

  /** For each of these edges, what it resists of the move y = Σ·force: its yᵀJᵀΩJy in the factor. */
  resistances(force: SparseRows, edges: readonly number[]): number[] {
    const { model } = this;
    const terms = edges.map((edge) => model.term(edge));
    const starts = new Map<number, number>();
    let length = 0;
    for (const { variables, shape } of terms.filter((term) => term !== undefined)) {
      variables.forEach((variable, at) => {
        if (variable === LEFT_OUT || starts.has(variable)) return;
        starts.set(variable, length);
        length += shape.sizes[at];
      });
    }
    const [move] = timesInverse(this.tree, force, [...starts.keys()]);
    const { f64 } = model.factor.heap.arena;
    return terms.map((term) => (term ? quadraticForm(f64, term, move, starts) : 0));
  }

  /** Gives the store the estimates of the edge's vertices. */
  publish(edge: number): void {
    const { edges } = this.store;
    for (let at = 0; at < edges.arity(edge); at++) this.model.points.publish(edges.end(edge, at));
  }
}
