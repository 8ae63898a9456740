/** Finds a landmark from edges of which no one can place it, such as ranges, bearings and views, and says how well. */

import {
  addMultiple,
  copied,
  dot,
  norm,
  scaled,
  times,
  timesTransposed,
  transposed,
} from '../../blockmatrix/dense/rows.ts';
import type { Rows } from '../../blockmatrix/dense/rows.ts';
import { eigensystem } from '../../blockmatrix/dense/symmetric.ts';
import type { GraphStore } from '../../graph/store.ts';
import { locate } from '../../graph/symmetry/motions.ts';
import { isPlainVector, traitsOf } from '../../graph/symmetry/traits.ts';
import { DenseModel, vertexUnknowns, type Unknowns } from '../linear/dense-model.ts';
import { fitted } from './fit.ts';
import { spotsAround } from './guess.ts';
import { triangulated } from './triangulate.ts';

/** So many edges speak for all, and so many of those choose a start. */
const MOST_EDGES = 48;
const JUDGES = 6;
/** Rays that meet at about 10° or more give this ratio of the softest stiffness to the firmest, and suffice at any noise. */
const WIDE = 1e-2;
/** A landmark is located if a move by this share of its distance, either way, costs so many variances. */
const LOCATED = { share: 0.3, variances: 3 };
/** Another place whose chi2 is higher by this many variances is ruled out. */
const MARGIN = 25;
/** A mirror image with so many times the chi2 is not worth fitting. */
const HOPELESS = 20;
/** A fit with more cost for each row may be a wrong minimum, such as one on top of a pose. */
const PLAUSIBLE = 3;
/** Rays that meet at less than about 0.1° have less than this ratio of the softest stiffness to the firmest. */
export const PARALLEL = 1e-6;
/** The chance that a fit's few residuals make the noise seem smaller than it is. */
const CHANCE = 1e-3;
/** Exact data is taken to have this variance, as a share of the stated one. */
const LEAST_VARIANCE = 1e-10;
/** A landmark is examined again once its edges or their baseline have grown by this share, which bounds the work for each edge. */
const GROWTH = 0.1;

/** Whether a landmark is to be examined, now that the last `fresh` of its edges have come. */
export function isDue(
  store: GraphStore,
  vertex: number,
  edges: readonly number[],
  fresh: number,
  refresh: Refresh,
): boolean {
  const stage = (size: number) => Math.floor(Math.log(size) / Math.log1p(GROWTH));
  if (fresh >= edges.length || stage(edges.length) > stage(edges.length - fresh)) return true;
  const [first, before, last] = [0, -1 - fresh, -1].map((at) =>
    observersOf(store, vertex, [edges.at(at) as number], refresh).at(0),
  );
  return !first || !before || !last || stage(distance(first, last)) > stage(distance(first, before));
}

/** Brings a vertex's estimate in the store up to date. */
type Refresh = (vertex: number) => void;

/** Whether the vertex is of a kind that can be located, and has no entries held. */
export function isLocatable({ vertices }: GraphStore, vertex: number): boolean {
  return isPlainVector(vertices.type(vertex)) && vertices.freeCount(vertex) === vertices.type(vertex).dimension;
}

/** One landmark with its edges, whose other vertices stand still at the store's estimates. */
export class Sightings {
  private readonly store: GraphStore;
  private readonly vertex: number;
  private readonly edges: readonly number[];
  private readonly unknowns: Unknowns;
  private readonly observers: number[][];

  constructor(store: GraphStore, vertex: number, edges: readonly number[], refresh: Refresh) {
    this.store = store;
    this.vertex = vertex;
    this.edges = [...spread(edges.slice(0, -MOST_EDGES / 2), MOST_EDGES / 2), ...edges.slice(-MOST_EDGES / 2)];
    this.observers = observersOf(store, vertex, this.edges, refresh);
    this.unknowns = vertexUnknowns(store, vertex, this.edges);
  }

  /** How far a place is from the observers, in the median. */
  distanceOf(place: readonly number[]): number {
    const distances = this.observers.map((observer) => distance(observer, place)).sort((one, other) => one - other);
    return distances[distances.length >> 1] ?? 0;
  }

  /**
   * Whether the edges locate the landmark at a fit, with noise of this `variance`. If not, it is *barely determined*: its
   * steps overshoot or run to infinity, and its covariance would mean nothing.
   */
  suffice(fit: DenseModel, variance = varianceOf(fit)): boolean {
    const { least, most, axes } = principalAxes(fit.rows.jacobian);
    if (!(most > 0)) return false;
    if (least >= WIDE * most) return true;
    const [softest, ...firmer] = axes;
    const across: Unknowns = {
      ...this.unknowns,
      chain: (state, edge, jacobian) => timesTransposed(this.unknowns.chain(state, edge, jacobian), firmer),
      moved: (state, step) => this.unknowns.moved(state, times([step], firmer)[0]),
    };
    return [1, -1].every((sign) => {
      const start = this.unknowns.moved(fit.state, scaled(softest, sign * LOCATED.share * this.distanceOf(fit.state)));
      const { score } = fitted(new DenseModel(this.store, this.edges, across, start), 2);
      return score.cost - fit.score.cost >= LOCATED.variances * variance;
    });
  }

  at(place: readonly number[], edges = this.edges): DenseModel {
    return new DenseModel(this.store, edges, this.unknowns, place);
  }

  /**
   * The best fit, from a `guess` and from places found by trial. It is *ambiguous* if its mirror image in the observers'
   * line or plane fits about as well, as with ranges. Then the one that the guess leads to is given.
   */
  locate(guess?: readonly number[]): { fit: DenseModel; isAmbiguous: boolean } {
    const fits = guess ? [fitted(this.at(guess))] : [];
    if (!guess || !isPlausible(fits[0]) || roundnessOf(fits[0]) < PARALLEL) fits.push(fitted(this.at(this.start())));
    const lowest = () =>
      fits.reduce((best, fit) => (fit.score.cost < best.score.cost || !(best.score.cost >= 0) ? fit : best));
    const image = this.observers.length > 0 && this.at(mirrored(lowest().state, this.observers));
    if (image && image.score.chi2 < HOPELESS * (lowest().score.chi2 + MARGIN)) fits.push(fitted(image));
    const best = lowest();
    // The observers have errors of their own, which can make the noise seem larger than is stated.
    const margin = MARGIN * Math.max(varianceOf(best), best.score.cost / Math.max(1, spareRowsOf(best)));
    const rivals = fits.filter(({ score }) => score.cost <= best.score.cost + margin);
    const isElsewhere = ({ state }: DenseModel) => {
      const offset = state.map((entry, at) => entry - best.state[at]);
      return best.rows.jacobian.reduce((sum, row) => sum + dot(row, offset) ** 2, 0) > 2 * margin;
    };
    const isAmbiguous = rivals.some(isElsewhere);
    return { fit: isAmbiguous ? rivals[0] : best, isAmbiguous };
  }

  private start(): number[] {
    const { store, vertex, edges, observers } = this;
    const met = triangulated(store, vertex, edges);
    if (met?.every(Number.isFinite)) return met;
    const center = observers.at(-1) ?? [...store.vertices.type(vertex).identity];
    const baseline = Math.max(0, ...observers.map((place) => distance(place, center)));
    const judge = this.at(center, spread(edges, JUDGES));
    let best = { spot: center, cost: Infinity };
    for (const spot of spotsAround(center, baseline || 1)) {
      const { chi2: cost } = judge.scoreAt(spot);
      if (cost < best.cost) best = { spot, cost };
    }
    return best.spot;
  }
}

export function isPlausible(fit: DenseModel): boolean {
  return fit.score.cost < PLAUSIBLE * (spareRowsOf(fit) + 1);
}

export function spareRowsOf(fit: DenseModel): number {
  return fit.rowCount - fit.state.length;
}

/** The most noise that a fit leaves likely, as a share of the stated variance, and at most that. */
function varianceOf(fit: DenseModel): number {
  const spare = spareRowsOf(fit);
  // The chi2 of k rows is below k·p^(2/k) / 2 with a chance of about p or less.
  const bound = spare > 0 ? fit.score.cost / ((spare * CHANCE ** (2 / spare)) / 2) : 1;
  return Math.max(LEAST_VARIANCE, Math.min(1, bound));
}

/** The ratio of the softest stiffness to the firmest. */
export function roundnessOf(model: DenseModel): number {
  const { least, most } = principalAxes(model.rows.jacobian);
  return least / most || 0;
}

export function distance(one: readonly number[], other: readonly number[]): number {
  return norm(one.map((entry, at) => entry - other[at]));
}

/** Where the edges' other vertices are, for those that are anywhere. */
function observersOf(store: GraphStore, vertex: number, edges: readonly number[], refresh: Refresh): number[][] {
  const { vertices } = store;
  const places = [];
  for (const edge of edges) {
    for (let position = 0; position < store.edges.arity(edge); position++) {
      const other = store.edges.end(edge, position);
      if (other === vertex) continue;
      refresh(other);
      const place = locate(vertices.type(other), traitsOf(vertices.type(other)).action, vertices.estimate(other));
      if (place) places.push(copied(place, 0, vertices.type(vertex).dimension));
    }
  }
  return places;
}

/** The extreme eigenvalues of RᵀR, and all its eigenvectors, from the least one's on. */
function principalAxes(rows: Rows): { least: number; most: number; axes: number[][] } {
  const columns = transposed(rows);
  const { values, vectors } = eigensystem(timesTransposed(columns, columns).flat(), columns.length);
  const order = [...values.keys()].sort((one, other) => values[one] - values[other]);
  const axes = order.map((at) => copied(vectors, columns.length * at, columns.length));
  return { least: Math.min(...values), most: Math.max(...values), axes };
}

/** In the line or the plane that fits some places best. */
function mirrored(point: readonly number[], places: Rows): number[] {
  const center = transposed(places).map((own) => own.reduce((sum, entry) => sum + entry) / own.length);
  const offsetOf = (place: readonly number[]) => place.map((entry, at) => entry - center[at]);
  const [direction] = principalAxes(places.map(offsetOf)).axes;
  const image = [...point];
  addMultiple(image, -2 * dot(direction, offsetOf(point)), direction);
  return image;
}

/** At most `count` of them, evenly spread, and the last among those. */
function spread(edges: readonly number[], count: number): readonly number[] {
  const stride = Math.ceil(edges.length / count);
  return stride > 1 ? edges.filter((_, at) => (edges.length - 1 - at) % stride === 0) : edges;
}
