import { copied } from '../../blockmatrix/dense/rows.ts';
import type { EdgeHandle } from '../../graph/edge-store.ts';
import { isRelative } from '../../graph/symmetry/invariance.ts';
import type { Symmetries } from '../../graph/symmetry/symmetries.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { joiningMotion, NEAR } from '../initialize/join.ts';
import type { Part } from '../structure/part.ts';
import type { Intake } from './intake.ts';

/** An update with more edges that are far off has a bad start, and not a few parts to join. */
const MOST_MISFITS = 256;
/** A join that rests on robust edges can be outvoted until it has had so many of them. */
const MOST_VOTES = 24;

/** A join that later edges may undo. */
interface Provisional {
  /** A vertex of the part that has moved, and one of the other part, if there is one. */
  readonly inside: number;
  readonly outside: number;
  /** Those that the part had before. */
  readonly symmetries: Symmetries;
  /** The joining edges, and the robust ones that have come far off since. */
  readonly votes: Map<number, EdgeHandle>;
  /** Any tie to the world from this edge on is a vote too. */
  readonly since: EdgeHandle;
}

/**
 * Where new edges join a part that is free to move to another, or to the world, moves it there as a whole. Steps would bend
 * it on the way, and a robust edge would hardly pull.
 */
export class Joins {
  private readonly intake: Intake;
  private provisional: Provisional[] = [];

  constructor(intake: Intake) {
    this.intake = intake;
  }

  /** For edges that the structure does not have yet. It may give it some. */
  align(arrivals: readonly number[]): void {
    const { model, structure } = this.intake;
    const { kernels } = model.store.edges;
    if (kernels.size === 0 && !structure.gauge.hasAnchors) return;
    model.edges.measure(arrivals);
    let misfits = arrivals.filter((edge) => model.edges.chi2(edge) > NEAR && model.store.counts(edge));
    if (misfits.length === 0 || misfits.length > MOST_MISFITS) return;
    const doubted = misfits.filter((edge) => kernels.has(edge));
    if (doubted.length > 0) this.provisional = this.provisional.filter((join) => this.vote(join, doubted));
    // The edges that fit say to which part each new vertex belongs.
    structure.add(arrivals.filter((edge) => !misfits.includes(edge)));
    while (misfits.length > 0) {
      const [loose, kept] = this.partsOf(misfits[0]);
      const isAlike = (edge: number) => this.partsOf(edge)[0] === loose && this.partsOf(edge)[1] === kept;
      const alike = misfits.filter(isAlike);
      if (loose)
        this.join(
          loose,
          kept,
          alike.filter((edge) => kept !== undefined || this.isTie(edge)),
        );
      structure.add(alike);
      misfits = misfits.filter((edge) => !alike.includes(edge));
    }
  }

  forget(vertex: number): void {
    if (this.provisional.length === 0) return;
    this.provisional = this.provisional.filter(({ inside, outside }) => vertex !== inside && vertex !== outside);
  }

  /** The one with more freedom first, or else the one that is to lose its gauge. */
  private partsOf(edge: number): (Part | undefined)[] {
    const { gauge } = this.intake.structure;
    const parts = new Set(
      copied(this.intake.model.store.edges.ends(edge)).flatMap((vertex) => gauge.partOf(vertex) ?? []),
    );
    const freedomOf = ({ symmetries, first }: Part) => (first === NO_VERTEX ? 0 : symmetries.twists.length);
    return [...parts].sort(
      (one, other) =>
        freedomOf(other) - freedomOf(one) || (freedomOf(one) && gauge.actions.compare(other.first, one.first)),
    );
  }

  /** Whether the edge's cost depends on where in the world its free vertices are. */
  private isTie(edge: number): boolean {
    const { actions } = this.intake.structure.gauge;
    const { vertices, edges } = this.intake.model.store;
    const isAnchor = (vertex: number) => vertices.isFixed(vertex) && actions.of(vertex) !== 'still';
    return !edges.type(edge).marginal && (!isRelative(actions.invarianceOf(edge)) || edges.ends(edge).some(isAnchor));
  }

  private join(part: Part, other: Part | undefined, joins: readonly number[]): void {
    const { gauge } = this.intake.structure;
    const { edges } = this.intake.model.store;
    if (
      joins.length === 0 ||
      part.symmetries.isEmpty ||
      part.first === NO_VERTEX ||
      part.trial ||
      !gauge.actions.isKnown(part.first)
    )
      return;
    this.move(joins, (vertex) => gauge.partOf(vertex) === part, part.symmetries);
    if (!joins.every((edge) => edges.kernels.has(edge))) return;
    const endIn = (own?: Part) =>
      edges.ends(joins[0]).find((end) => own !== undefined && gauge.partOf(end) === own) ?? NO_VERTEX;
    const votes = new Map(joins.map((edge) => [edge, edges.handle(edge)]));
    const symmetries = part.symmetries.clone();
    this.provisional.push({
      inside: endIn(part),
      outside: endIn(other),
      symmetries,
      votes,
      since: edges.handle(joins[0]),
    });
  }

  /** Returns whether the join is still provisional: no edge that fits has confirmed it, and it has not had all its votes. */
  private vote({ inside, outside, symmetries, votes, since }: Provisional, doubted: readonly number[]): boolean {
    const { model, structure } = this.intake;
    const { edges, vertices } = model.store;
    for (const [edge, handle] of votes) if (!model.edges.has(edge) || edges.handle(edge) !== handle) return false;
    for (const edge of doubted) votes.set(edge, edges.handle(edge));
    const [members, joins] = [new Set([inside]), new Set<number>()];
    for (const vertex of members) {
      for (const edge of model.incidence.of(vertex)) {
        if (!model.edges.has(edge)) continue;
        if (votes.has(edge) || (edges.handle(edge) >= since && this.isTie(edge))) joins.add(edge);
        else
          for (const end of edges.ends(edge))
            if (!vertices.isFixed(end) && structure.gauge.actions.of(end) !== 'still') members.add(end);
      }
      if (members.has(outside) || joins.size > MOST_VOTES) return false;
    }
    this.move([...joins], (vertex) => members.has(vertex), symmetries);
    return votes.size < MOST_VOTES;
  }

  private move(joins: readonly number[], isMember: (vertex: number) => boolean, symmetries: Symmetries): void {
    const { model, structure } = this.intake;
    const { store, points } = model;
    const { actions } = structure.gauge;
    const has = (vertex: number) => isMember(vertex) && !store.vertices.isFixed(vertex);
    for (const edge of joins) for (const vertex of store.edges.ends(edge)) points.publish(vertex);
    const motion = joiningMotion(store, joins, { has, actions, symmetries });
    if (!motion) return;
    const reached = new Set(joins.flatMap((edge) => copied(store.edges.ends(edge))).filter(isMember));
    for (const vertex of reached) {
      for (const edge of model.incidence.of(vertex))
        for (const end of store.edges.ends(edge)) if (isMember(end)) reached.add(end);
    }
    const members = [...reached].filter((vertex) => has(vertex) && points.has(vertex));
    if (members.some((vertex) => store.vertices.hasHolds(vertex))) return;
    for (const vertex of members) points.publish(vertex);
    actions.move(members, motion);
    model.relinearize(members, new Map(members.map((vertex) => [vertex, store.vertices.estimate(vertex)])));
  }
}
