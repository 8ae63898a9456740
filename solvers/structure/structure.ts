import type { EdgeType } from '../../graph/edge-type.ts';
import { markLostFreedoms } from '../../graph/marginal/lost-freedoms.ts';
import type { Replacement } from '../../graph/marginal/marginalize.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isRelative } from '../../graph/symmetry/invariance.ts';
import { entryKinds } from '../../graph/symmetry/motions.ts';
import { traitsOf } from '../../graph/symmetry/traits.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { Region } from './bodies.ts';
import { Gauge } from './gauge.ts';
import { Observability, type Live } from './observability.ts';
import type { Part } from './part.ts';

/** A type whose edges have closed so many loops without resisting a trial motion is taken to be blind to it. */
const TRUSTED_AFTER = 16;

/**
 * The gauge of a graph and what its edges determine, kept up to date together. Changes collect until `settle`.
 *
 * Additions are always followed. So is a loss after which all poses are still determined, and a marginalisation, which
 * loses nothing. Any other loss may split a part or free a motion, and then the structure has to be made anew.
 */
export class Structure {
  readonly gauge: Gauge;
  readonly observability: Observability;
  private readonly store: GraphStore;
  private isOutdated = false;
  /** Whether the parts may be joined and tied by edges that no longer count. That does no harm while all is determined. */
  private hasLost = false;
  private isReviewing = false;
  private arrivals: (readonly number[])[] = [];
  /** For the parts that a trial motion holds: by type, how many edges have been tried. */
  private readonly trials = new WeakMap<Part, Map<EdgeType, number>>();

  constructor(store: GraphStore, live: Live) {
    this.store = store;
    const refresh = (vertex: number) => live.refresh(vertex);
    this.gauge = new Gauge(store, refresh, (vertex) => this.observability.isDetermined(vertex));
    this.observability = new Observability(store, this.gauge, live);
  }

  /** They need estimates for all their vertices. */
  add(edges: readonly number[]): void {
    if (edges.length === 0) return;
    this.isOutdated ||= !this.gauge.add(edges);
    this.observability.include(edges);
    this.arrivals.push(edges);
  }

  /** For an edge that is still in the store. */
  remove(edge: number): void {
    const { observability, gauge } = this;
    if (!observability.has(edge)) return;
    observability.exclude(edge);
    this.hasLost = true;
    const dependents: number[] = [];
    observability.dependencies?.release(edge, dependents);
    observability.withdraw(dependents);
    for (const vertex of this.store.edges.ends(edge)) {
      if (gauge.pinOf(vertex)) this.isOutdated = true;
      observability.doubt(vertex);
      this.leaveIfAlone(vertex);
    }
  }

  /** For a vertex that has been fixed or freed, or a fixed one that has been moved. */
  refix(vertex: number): void {
    const { observability, gauge } = this;
    if (gauge.partOf(vertex)?.symmetries.isEmpty === false || gauge.partOf(vertex)?.trial) this.isOutdated = true;
    observability.include([]);
    observability.determine(vertex);
    this.hasLost = true;
    if (!this.store.vertices.isFixed(vertex)) observability.withdraw([vertex]);
  }

  /**
   * Puts marginal priors in the place of their sources, and forgets the vertices that leave. All are still in the store.
   * Returns a warning for each prior that is the first not to keep a freedom.
   */
  replace(replacements: readonly Replacement[], leaving: ReadonlySet<number>): string[] {
    const { observability, gauge, store } = this;
    const warnings = markLostFreedoms(store, gauge.actions, replacements, (vertex) => this.hasHiddenFreedom(vertex));
    const [dependents, edges, neighbors]: [number[], Set<number>, Set<number>] = [[], new Set(), new Set()];
    const priors = replacements.flatMap(({ sources, prior }) =>
      sources.some((edge) => observability.has(edge)) ? (prior ?? []) : [],
    );
    for (const { sources } of replacements) {
      for (const edge of sources) {
        observability.dependencies?.release(edge, dependents, edges);
        observability.exclude(edge);
        for (const vertex of store.edges.ends(edge)) if (!leaving.has(vertex)) neighbors.add(vertex);
      }
    }
    observability.include(priors);
    const staying = dependents.filter((vertex) => !leaving.has(vertex) && observability.isDetermined(vertex));
    observability.dependencies?.record(staying, [...priors, ...[...edges].filter((edge) => observability.has(edge))]);
    for (const vertex of leaving) this.passOn(vertex, staying);
    for (const vertex of neighbors) {
      if (!observability.isDetermined(vertex)) this.hasLost = true;
      observability.doubt(vertex);
      this.leaveIfAlone(vertex);
    }
    // The hold has moved within a map that is determined, which changes nothing for the other vertices.
    const pinCount = (part?: Part) => part?.pins.reduce((sum, { entries }) => sum + entries.length, 0);
    const before = [...leaving].map((vertex) => [gauge.partOf(vertex), pinCount(gauge.partOf(vertex))] as const);
    for (const vertex of gauge.settle()) if (!leaving.has(vertex)) observability.doubt(vertex);
    if (before.some(([part, count]) => count !== pinCount(part))) this.isOutdated = true;
    for (const vertex of leaving) {
      observability.forget(vertex);
      gauge.forget(vertex);
    }
    return warnings;
  }

  /**
   * After a solve, doubts what rested on the estimates, of all vertices or of those that have `moved`. Returns whether there
   * is anything to `settle`.
   */
  review(moved?: readonly number[]): boolean {
    for (const part of this.gauge.freshTrials) this.gauge.reconsider(part);
    const isStale = this.gauge.review(moved);
    return (this.isReviewing = this.observability.review(moved) || isStale);
  }

  /** Returns false if the structure has to be made anew. */
  settle(): boolean {
    const { observability, gauge, arrivals, hasLost } = this;
    if (this.isOutdated) return false;
    if (arrivals.length > 0) this.arrivals = [];
    if (gauge.freshTrials.size > 0) gauge.freshTrials.clear();
    this.followGauge();
    for (const edges of arrivals) observability.cross(edges);
    for (const edges of arrivals) this.doubtTrials(edges);
    this.followGauge();
    if (!observability.settle(hasLost ? (region) => this.staysInPart(region) : undefined)) return false;
    if (this.isReviewing) {
      observability.trust();
      gauge.freshTrials.clear();
    }
    this.isReviewing = false;
    return true;
  }

  private followGauge(): void {
    const { observability, gauge } = this;
    const changed = gauge.settle();
    if (changed.length === 0) return;
    observability.withdraw([...changed]);
    for (const vertex of changed) if (gauge.isHeld(vertex)) observability.determine(vertex);
  }

  /** A trial motion is tried again for each edge that may resist it. */
  private doubtTrials(list: ArrayLike<number>): void {
    const { gauge, observability } = this;
    const { edges, vertices } = this.store;
    for (let at = 0; gauge.trialCount > 0 && at < list.length; at++) {
      const edge = list[at];
      const [type, ends] = [edges.type(edge), Array.from(edges.ends(edge))];
      const part = ends.map((vertex) => gauge.partOf(vertex)).find((own) => own);
      if (!part?.trial) continue;
      const isTied = ends.length === 1 || ends.some((vertex) => vertices.hasHolds(vertex) && gauge.partOf(vertex));
      const isDeclared = type.vertices.every((vertex) => traitsOf(vertex).isDeclared);
      const isBlind = isDeclared && isRelative(gauge.actions.invarianceOf(edge), edges.isDefinite(edge));
      if (!isTied && (isBlind || observability.dependencies?.places(edge))) continue;
      if (part.trial.motions && !ends.some((vertex) => vertices.hasHolds(vertex))) {
        ends.forEach(gauge.refresh);
        if (part.trial.motions.areUnseenBy(this.store, edge)) continue;
      }
      const tried = this.trials.get(part) ?? new Map<EdgeType, number>();
      this.trials.set(part, tried.set(type, (tried.get(type) ?? 0) + 1));
      if (isTied || !gauge.isHeld(part.anchor) || (tried.get(type) ?? 0) <= TRUSTED_AFTER) gauge.reconsider(part);
    }
  }

  /** Whether its part is free to move in a way that the types do not show. Any prior keeps a shift, which is linear. */
  private hasHiddenFreedom(vertex: number): boolean {
    const { first = NO_VERTEX, trial } = this.gauge.partOf(vertex) ?? {};
    if (first === NO_VERTEX) return false;
    if (trial) return trial.entries.some((entry) => entryKinds(this.store.vertices.type(first))[entry] !== 'shift');
    return !this.observability.isDetermined(first) && !this.gauge.actions.isKnown(first);
  }

  /** Whether a region that a loss has left open is sure to need no gauge of its own. */
  private staysInPart({ vertices, edges }: Region): boolean {
    const { store, gauge, observability } = this;
    const isTie = (vertex: number) => observability.isDetermined(vertex) && !gauge.actions.isUnmoved(vertex);
    return !gauge.actions.isPose(vertices[0]) && edges.some((edge) => store.edges.ends(edge).some(isTie));
  }

  /** The vertex that stands for a part with a gauge hands that on to the first of its kind that it determined. */
  private passOn(vertex: number, dependents: readonly number[]): void {
    const { gauge, observability } = this;
    const part = gauge.partOf(vertex);
    if (!part || (!gauge.pinOf(vertex) && (part.first !== vertex || part.symmetries.isEmpty))) return;
    const type = this.store.vertices.type(vertex);
    const [heir] = dependents
      .filter(
        (other) => this.store.vertices.type(other) === type && gauge.partOf(other) === part && !gauge.pinOf(other),
      )
      .filter((other) => gauge.actions.of(other) === gauge.actions.of(vertex))
      .sort((one, other) => gauge.actions.compare(one, other));
    const isJoined = heir !== undefined && observability.edgesOf(heir).some((edge) => this.store.edges.arity(edge) > 1);
    const isSimple =
      part.pins.length === 1 &&
      part.anchor === vertex &&
      (gauge.isHeld(vertex) || !(part.trial || part.symmetries.scales));
    // Which side of a hinge is undetermined follows the lowest vertex.
    const hasHinge = [...observability.clusters].some(
      ({ vertices }) => gauge.actions.compareKinds(vertices[0], vertex) === 0,
    );
    if (isJoined && isSimple && !hasHinge) gauge.prefer(heir);
    else this.isOutdated = true;
  }

  private leaveIfAlone(vertex: number): void {
    const { gauge, observability } = this;
    if (observability.hasEdges(vertex)) return;
    const part = gauge.partOf(vertex);
    if (gauge.pinOf(vertex) || (part?.first === vertex && !part.symmetries.isEmpty)) this.isOutdated = true;
    observability.withdraw([vertex]);
    gauge.forget(vertex);
  }
}
