/**
 * Keeps a marginal prior sparse. Marginalising a pose ties all landmarks that it saw to each other, so its *sightings* of
 * those that stay are dropped instead. That forgets what they said and adds nothing, so no estimate becomes too certain.
 *
 * Odometry, or landmarks that leave with the pose, then pass on where it was. Where there are none, as between the frames of
 * a lone camera, the window would come loose, so the sightings of a few landmarks are kept as *ties*.
 */

import type { Incidence } from '../../graph/incidence.ts';
import { memoizedByName } from '../../graph/memoized.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Actions } from '../../graph/symmetry/actions.ts';
import { invarianceOf } from '../../graph/symmetry/invariance.ts';
import { generators, TWIST } from '../../graph/symmetry/motions.ts';
import { isAnywhere } from '../../graph/symmetry/symmetries.ts';
import { isPose, traitsOf } from '../../graph/symmetry/traits.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { Action, VertexType } from '../../graph/vertex-type.ts';
import type { Changes } from './changes.ts';
import type { LiveStructure } from './live-structure.ts';

/** So many landmarks tie two poses. The stereo window of the `windows` benchmark ends 40 cm off with 8, 15 with 16, and 2 with 32 or 64. */
const TIES = 32;

/** Stands for the world among the poses. It sees the landmarks that are fixed, or have a prior of their own. */
const WORLD = NO_VERTEX;

/** Chooses the sightings that an update drops. */
export class Sparsifier {
  private readonly store: GraphStore;
  private readonly incidence: Incidence;
  private readonly actions: Actions;
  private readonly undetermined: ReadonlySet<number>;
  private readonly changes: Changes;
  private readonly ties = new Set<number>();

  constructor(store: GraphStore, incidence: Incidence, structure: LiveStructure, changes: Changes) {
    this.store = store;
    this.incidence = incidence;
    this.actions = structure.gauge.actions;
    this.undetermined = structure.undetermined;
    this.changes = changes;
  }

  /** The edges to drop, each with the landmark that loses it. */
  droppedSightings(): Map<number, number> {
    const { changes, actions } = this;
    const poses = [...changes.sparse].filter((vertex) => actions.isPose(vertex));
    for (const pose of poses) this.chooseTies(pose);
    const dropped = new Map<number, number>();
    for (const pose of poses) {
      for (const edge of this.incidence.of(pose)) {
        const landmark = changes.removedEdges.has(edge) ? NO_VERTEX : this.landmarkOf(edge);
        if (landmark !== NO_VERTEX && !this.isKept(landmark)) dropped.set(edge, landmark);
      }
    }
    return dropped;
  }

  /**
   * Ties a leaving pose to each pose that shares landmarks with it, nearest first. One needs no ties if odometry joins it to
   * a tied one, and fewer for each landmark that is kept anyway, or that a tied one which stays sees too.
   */
  private chooseTies(pose: number): void {
    const shared = this.sharedLandmarks(pose);
    const tied = new Set<number>();
    const covered = new Set<number>();
    const tie = (first: number) => {
      const reached = [first];
      tied.add(first);
      for (const own of reached) {
        if (!this.changes.sparse.has(own)) for (const landmark of shared.get(own) ?? []) covered.add(landmark);
        for (const next of this.firmNeighbors(own)) {
          if (tied.has(next) || !(shared.has(next) || this.changes.marginalized.has(next))) continue;
          tied.add(next);
          reached.push(next);
        }
      }
    };
    tie(pose);
    for (const [other, landmarks] of [...shared].sort(([, one], [, next]) => next.length - one.length)) {
      if (tied.has(other)) continue;
      const isTie = (landmark: number) => covered.has(landmark) || this.isKept(landmark);
      const open = landmarks.filter((landmark) => !isTie(landmark));
      const count =
        open.length > 0 ? TIES - landmarks.filter((own) => isTie(own) && this.spareRows(own) >= 0).length : 0;
      for (const landmark of this.best(open, count)) this.ties.add(landmark);
      tie(other);
    }
  }

  /** Those with the most edges left are located best, and serve longest. */
  private best(landmarks: readonly number[], count: number): number[] {
    if (count <= 0) return [];
    const ranked = landmarks.map((landmark) => ({ landmark, spare: this.spareRows(landmark) }));
    ranked.sort((one, other) => other.spare - one.spare);
    return ranked.slice(0, count).map(({ landmark }) => landmark);
  }

  /** The rows of a landmark's edges that stay, less its unknowns. With too few, as from one pixel, it passes on no scale. */
  private spareRows(landmark: number): number {
    const { vertices, edges } = this.store;
    let rows = -vertices.type(landmark).dimension;
    for (const edge of this.incidence.of(landmark)) {
      let stays = this.counts(edge) && !edges.type(edge).marginal;
      for (let position = 0; stays && position < edges.arity(edge); position++) {
        const vertex = edges.end(edge, position);
        stays = vertex === landmark || !this.changes.marginalized.has(vertex);
      }
      if (stays) rows += edges.table(edge).dimension;
    }
    return rows;
  }

  /** By each other pose, the landmarks that both see. Those that wait are left out. */
  private sharedLandmarks(pose: number): Map<number, number[]> {
    const { vertices, edges } = this.store;
    const shared = new Map<number, number[]>();
    const share = (other: number, landmark: number) => {
      const list = shared.get(other);
      if (!list) shared.set(other, [landmark]);
      else if (list.at(-1) !== landmark) list.push(landmark);
    };
    const seen = new Set(
      this.incidence.of(pose).map((edge) => (this.counts(edge) ? this.landmarkOf(edge) : NO_VERTEX)),
    );
    for (const landmark of seen) {
      if (landmark === NO_VERTEX || this.undetermined.has(landmark) || !vertices.hasEstimate(landmark)) continue;
      if (vertices.isFixed(landmark)) share(WORLD, landmark);
      for (const edge of this.incidence.of(landmark)) {
        if (!this.counts(edge) || edges.type(edge).marginal) continue;
        if (edges.arity(edge) === 1) share(WORLD, landmark);
        for (let position = 0; position < edges.arity(edge); position++) {
          const other = edges.end(edge, position);
          if (other !== pose && this.actions.isPose(other)) share(other, landmark);
        }
      }
    }
    return shared;
  }

  /** The poses that one edge with no landmark, and with rows enough for a whole pose, joins this one to. */
  private firmNeighbors(pose: number): number[] {
    if (pose === WORLD) return [];
    const { store, actions } = this;
    const { vertices, edges } = store;
    const neighbors = vertices.isFixed(pose) ? [WORLD] : [];
    const { poseDimension } = traitsOf(vertices.type(pose));
    for (const edge of this.incidence.of(pose)) {
      if (edges.table(edge).dimension < poseDimension || !edges.isDefinite(edge) || !this.counts(edge)) continue;
      const isPrior = edges.type(edge).marginal !== undefined;
      if (isPrior ? !isAnywhere(store, edge, actions.invarianceOf(edge)) : edges.arity(edge) === 1)
        neighbors.push(WORLD);
      if (isPrior || this.landmarkOf(edge) !== NO_VERTEX) continue;
      for (const other of edges.ends(edge)) if (actions.isPose(other)) neighbors.push(other);
    }
    return neighbors;
  }

  /** The landmark of a sighting, or `NO_VERTEX` for any other edge. Of several, it is one that stays, if any does. */
  private landmarkOf(edge: number): number {
    const { edges } = this.store;
    const type = edges.type(edge);
    if (type.marginal) return NO_VERTEX;
    // The gauge has not yet learnt what a new edge shows of its vertices, so its type is asked too.
    const { actions } = invarianceOf(type);
    let landmark = NO_VERTEX;
    for (let position = 0; position < type.vertices.length; position++) {
      const [vertex, own] = [edges.end(edge, position), type.vertices[position]];
      const learnt = this.actions.of(vertex);
      if (!isLandmark(own, learnt === traitsOf(own).action ? actions[position] : learnt)) continue;
      if (landmark === NO_VERTEX || this.isKept(landmark)) landmark = vertex;
    }
    return landmark;
  }

  /** The sightings of one that a prior has already make that no wider. */
  private isKept(landmark: number): boolean {
    if (this.changes.marginalized.has(landmark) || this.ties.has(landmark)) return true;
    return this.incidence.of(landmark).some((edge) => this.store.edges.type(edge).marginal);
  }

  private counts(edge: number): boolean {
    return !this.changes.removedEdges.has(edge) && !this.store.edges.rejected.has(edge);
  }
}

/** A landmark is no pose, and a shift of the world moves it: a point, a line or a plane, but no velocity, bias or lens. */
export const isLandmark = memoizedByName((type: VertexType, action: Action) => {
  if (action === 'still' || isPose(type, action)) return false;
  return generators(type, action, type.identity, [0, 0, 0]).some((row) => TWIST.shifts.some((at) => row[at] !== 0));
});
