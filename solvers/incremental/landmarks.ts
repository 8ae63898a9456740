import { copied } from '../../blockmatrix/dense/rows.ts';
import { isLinear } from '../../graph/linearize.ts';
import { canPlace } from '../../graph/placement.ts';
import type { GraphStore } from '../../graph/store.ts';
import {
  distance,
  isDue,
  isLocatable,
  isPlausible,
  PARALLEL,
  roundnessOf,
  Sightings,
  spareRowsOf,
} from '../initialize/locate.ts';
import { FREE, type Linearization } from '../linear/resumed/linearization.ts';
import type { Changes } from './changes.ts';
import { NO_ARRIVALS, type Intake } from './intake.ts';
import type { LiveStructure } from './live-structure.ts';
import type { Settled } from './summary.ts';

/** A landmark is moved to a fit that leaves at most this share of its cost. */
const CLEARLY_LOWER = 0.8;
/** A landmark with fewer rows to spare stays under watch, since one of them may be false. */
const LEAST_SPARE = 8;
/** A landmark has strayed if an update has moved it by this share of its distance. */
const STRAYED = 0.3;
/** A new edge with this chi2 puts a located landmark in doubt again. */
const CONTRADICTION = 25;
/** An update that has taken so many iterations withholds even a located landmark, if it is this much softer along one axis. */
const STUCK = { iterations: 24, roundness: 1e-3 };
/** An estimate whose cost is within this of the best fit's is as good a point to linearise at. */
const AS_GOOD = 16;

/** What an examination has decided. */
interface Verdicts {
  /** To be left out with their edges, at these estimates. */
  readonly withheld: Map<number, readonly number[]>;
  /** To be solved for, from these estimates. */
  readonly located: Map<number, readonly number[]>;
}

/**
 * Watches the landmarks that no single edge can place, until their edges suffice. One that is barely determined may run
 * away or swing about, and drag the poses along. If it does, it is *withheld*: it waits with its edges, where it was.
 */
export class Landmarks {
  readonly withheld = new Set<number>();
  private readonly intake: Intake;
  private readonly terms: Linearization;
  private readonly structure: LiveStructure;
  /** Those that need no more watching, and those that need none while their new edges fit. */
  private readonly sound = new Set<number>();
  private readonly located = new Set<number>();
  /** Those that are to be examined, with their estimates from before the update. */
  private readonly due = new Map<number, readonly number[]>();

  constructor(intake: Intake) {
    this.intake = intake;
    this.terms = intake.model;
    this.structure = intake.structure;
  }

  get isAnyDue(): boolean {
    return this.due.size > 0;
  }

  /** To be called before an update solves, with the edges that it brings. */
  note(edges: readonly number[], changes?: Changes): void {
    const { store, incidence } = this.terms;
    let fresh: Map<number, number> | undefined;
    for (const edge of edges) {
      const arity = store.edges.rejected.has(edge) ? 0 : store.edges.arity(edge);
      for (let position = 0; position < arity; position++) {
        const vertex = store.edges.end(edge, position);
        if (!isLocatable(store, vertex) || this.sound.has(vertex) || store.vertices.bounds.has(vertex)) continue;
        if (isPinnedDownBy(store, edge, position) && !this.withheld.has(vertex)) this.sound.add(vertex);
        else if (this.located.has(vertex) && !this.contradicts(edge)) continue;
        else if (arity > 1 || this.withheld.has(vertex))
          (fresh ??= new Map()).set(vertex, (fresh.get(vertex) ?? 0) + 1);
      }
    }
    for (const [vertex, count] of fresh ?? []) {
      if (
        isDue(store, vertex, incidence.of(vertex), count, this.publish) ||
        (this.withheld.has(vertex) && this.isPinnedDown(vertex))
      )
        this.enlist(vertex);
    }
    if (!changes || this.withheld.size === 0) return;
    for (const vertex of [...changes.wasFixed.keys(), ...changes.replaced.keys(), ...changes.marginalized]) {
      if (this.withheld.has(vertex)) this.enlist(vertex);
    }
  }

  /** To be called before an update solves, with those that have lost sightings. The rest may no longer suffice. */
  doubt(vertices: Iterable<number>): void {
    const { store } = this.terms;
    for (const vertex of vertices) {
      if (!isLocatable(store, vertex) || this.terms.mode(vertex) !== FREE || this.isPinnedDown(vertex)) continue;
      this.sound.delete(vertex);
      this.located.delete(vertex);
      this.enlist(vertex);
    }
  }

  /**
   * After a solve, when the poses are where they belong: withholds those that are barely determined, and takes in those that
   * no longer are. Returns whether there were any. Once the solve has converged, none is due any more.
   */
  review(changes: Changes, { status, iterations }: Pick<Settled, 'status' | 'iterations'>): boolean {
    const hasConverged = status !== 'iteration-limit';
    if (!this.isAnyDue) return false;
    const verdicts: Verdicts = { withheld: new Map(), located: new Map() };
    for (const [vertex, before] of this.due) {
      if (!changes.removedVertices.has(vertex))
        this.judge(vertex, before, changes, hasConverged ? 0 : iterations, verdicts);
      if (hasConverged || (verdicts.withheld.has(vertex) && iterations >= STUCK.iterations)) this.due.delete(vertex);
    }
    if (verdicts.withheld.size + verdicts.located.size === 0) return false;
    this.terms.saveSolved();
    this.takeIn(verdicts.located, changes);
    if (this.withhold(verdicts.withheld, changes)) return true;
    for (const vertex of verdicts.withheld.keys()) this.trust(vertex);
    this.takeIn(verdicts.withheld, changes);
    return true;
  }

  /**
   * Before priors are formed, takes in those whose edges would otherwise be lost with a marginalised pose. A window may
   * never hold enough of them at once, and the prior, which is linear, keeps a landmark from running away.
   */
  rescue(changes: Changes): void {
    if (this.withheld.size === 0) return;
    const { store, incidence } = this.terms;
    const estimates = new Map<number, readonly number[]>();
    const edges = [...changes.marginalized].flatMap((vertex) => incidence.of(vertex));
    for (const vertex of new Set(edges.flatMap((edge) => copied(store.edges.ends(edge))))) {
      const sightings =
        this.withheld.has(vertex) && !changes.marginalized.has(vertex) && this.sightingsOf(vertex, changes);
      if (!sightings) continue;
      const own = sightings.at(copied(store.vertices.estimate(vertex)));
      if (own.score.cost <= sightings.locate(own.state).fit.score.cost + AS_GOOD) estimates.set(vertex, own.state);
    }
    if (estimates.size > 0) this.takeIn(estimates, changes);
    for (const vertex of estimates.keys()) this.trust(vertex);
  }

  forget(vertex: number): void {
    for (const own of [this.sound, this.located, this.withheld, this.due]) own.delete(vertex);
  }

  /** Returns whether the other vertices can do without them. */
  private withhold(estimates: ReadonlyMap<number, readonly number[]>, changes: Changes): boolean {
    const { intake, terms, structure } = this;
    if (estimates.size === 0) return true;
    terms.relinearize([...estimates.keys()], estimates);
    for (const [vertex, estimate] of estimates) {
      for (const edge of terms.incidence.of(vertex)) intake.leaveOut(edge);
      terms.points.publishSaved(vertex);
      changes.replace(terms.store, vertex, estimate);
      intake.dropVertex(vertex);
      this.withheld.add(vertex);
      this.located.delete(vertex);
    }
    return structure.openedBy(() => intake.follow(NO_ARRIVALS)).every((vertex) => estimates.has(vertex));
  }

  private takeIn(estimates: ReadonlyMap<number, readonly number[]>, changes: Changes): void {
    const { intake, terms, structure } = this;
    const placed = [...estimates.keys()].filter((vertex) => this.withheld.delete(vertex));
    terms.relinearize(
      [...estimates.keys()].filter((vertex) => terms.points.has(vertex)),
      estimates,
    );
    for (const vertex of placed) changes.replace(terms.store, vertex, estimates.get(vertex) as number[]);
    const arrivals = intake.admit({ placed, edges: [], removedEdges: changes.removedEdges });
    structure.add(arrivals.edges);
    for (const vertex of estimates.keys()) structure.restart(vertex);
    intake.follow(arrivals);
  }

  private trust(vertex: number): void {
    this.sound.add(vertex);
    this.due.delete(vertex);
  }

  private contradicts(edge: number): boolean {
    const { edges } = this.terms;
    return edges.has(edge) && edges.measure([edge]) > CONTRADICTION;
  }

  private isPinnedDown(vertex: number): boolean {
    const { store, incidence } = this.terms;
    return incidence.of(vertex).some((edge) => isPinnedDownBy(store, edge, store.edges.positionOf(edge, vertex)));
  }

  private enlist(vertex: number): void {
    const { store, points } = this.terms;
    if (!store.vertices.hasEstimate(vertex)) return;
    points.publish(vertex);
    this.due.set(vertex, copied(store.vertices.estimate(vertex)));
  }

  /** `unconverged` is the number of iterations of a solve that is still going on, or else 0. */
  private judge(
    vertex: number,
    before: readonly number[],
    changes: Changes,
    unconverged: number,
    verdicts: Verdicts,
  ): void {
    const { store } = this.terms;
    const [isOut, hasConverged] = [this.withheld.has(vertex), unconverged === 0];
    const isLandmark = isOut || this.structure.gauge.actions.locate(vertex) !== undefined;
    if (!isLandmark || store.vertices.isFixed(vertex) || this.isPinnedDown(vertex)) {
      if (isOut) verdicts.located.set(vertex, before);
      return this.trust(vertex);
    }
    const sightings = this.sightingsOf(vertex, changes);
    if (!sightings) return;
    this.publish(vertex);
    const now = sightings.at(copied(store.vertices.estimate(vertex)));
    const hasStrayed = !(distance(now.state, before) <= STRAYED * sightings.distanceOf(before));
    const isCalm = !isOut && hasConverged && !hasStrayed;
    // One that is calm needs the search for a better place only if it fits badly, or before it is trusted.
    const spare = spareRowsOf(now);
    if (isCalm && isPlausible(now) && (spare < LEAST_SPARE || !sightings.suffice(now))) return;
    const { fit, isAmbiguous } = sightings.locate(isOut || roundnessOf(now) < PARALLEL ? before : now.state);
    // The noise may be far below what is stated. A solve that is slow to converge gets no benefit of that doubt.
    const isExact = !isOut && hasConverged && spare === 0 && roundnessOf(fit) >= PARALLEL;
    const isStuck = unconverged >= STUCK.iterations && roundnessOf(fit) < STUCK.roundness;
    if (isStuck || !(isExact || sightings.suffice(fit, hasConverged ? undefined : 1))) {
      if (!isOut && !isCalm) verdicts.withheld.set(vertex, before);
      return;
    }
    if (isOut || fit.score.cost < CLEARLY_LOWER * now.score.cost - 1 || (hasStrayed && roundnessOf(now) < PARALLEL))
      verdicts.located.set(vertex, fit.state);
    if (spare >= LEAST_SPARE && isPlausible(fit) && !isAmbiguous && roundnessOf(fit) >= PARALLEL)
      this.located.add(vertex);
    else this.located.delete(vertex);
  }

  /** Its edges to vertices that are solved for, if they have rows enough. */
  private sightingsOf(vertex: number, { removedEdges }: Changes): Sightings | undefined {
    const { store, incidence, points } = this.terms;
    const isUsable = (end: number) => end === vertex || (points.has(end) && !this.structure.undetermined.has(end));
    const edges = incidence
      .of(vertex)
      .filter((edge) => !removedEdges.has(edge) && !store.edges.rejected.has(edge))
      .filter((edge) => store.edges.ends(edge).every(isUsable));
    const rows = edges.reduce((sum, edge) => sum + store.edges.table(edge).dimension, 0);
    return rows < store.vertices.type(vertex).dimension ? undefined : new Sightings(store, vertex, edges, this.publish);
  }

  private readonly publish = (vertex: number) => this.terms.points.publish(vertex);
}

/** A linear edge or a marginal prior is no sighting, and cannot be left out. */
function isPinnedDownBy({ edges }: GraphStore, edge: number, position: number): boolean {
  const type = edges.type(edge);
  return type.marginal !== undefined || (edges.isDefinite(edge) && canPlace(type, position)) || isLinear(type);
}
