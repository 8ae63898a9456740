import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { goesBefore } from '../structure/gauge.ts';
import { Certainty, EDGE, HOLD, NOTHING } from './certainty.ts';
import type { LinearModel } from '../linear/resumed/linear-model.ts';
import type { Prior } from './priors.ts';

/** A connected part of the graph. */
interface Part {
  /** The vertex that is held as its gauge, unless the part is tied to the world. */
  anchor: number;
  joined?: Part;
}

/** Keeps track of the connected parts and their gauges, and with them of which vertices are certain. */
export class Support {
  /** The vertices whose standing may have changed. The caller empties this. */
  readonly changed: Set<number>;
  readonly anchors = new Set<number>();
  private readonly model: LinearModel;
  private readonly certainty: Certainty;
  private readonly world: Part = { anchor: NO_VERTEX };
  private readonly parts: (Part | undefined)[] = [];
  /** The vertices that have left their part since the last `extend`. They may come to lie between two parts. */
  private untied: number[] = [];
  /** Whether a certainty has been taken back since the last `resolve`. Only then are marginal priors examined. */
  private hasWithdrawn = true;

  constructor(model: LinearModel) {
    this.model = model;
    this.certainty = new Certainty(model, (vertex, edge) => this.inheritPart(vertex, edge));
    this.changed = this.certainty.changed;
  }

  isCertain(vertex: number): boolean {
    return this.certainty.has(vertex);
  }

  isHeld(vertex: number): boolean {
    return this.certainty.basis(vertex) === HOLD;
  }

  /** The vertex that is held as the gauge of this one's part, or `NO_VERTEX`. */
  anchorOf(vertex: number): number {
    return this.partOf(vertex)?.anchor ?? NO_VERTEX;
  }

  /** For a vertex that is new, or has been fixed or freed. */
  noteVertex(vertex: number): void {
    const part = this.partOf(vertex);
    if (this.model.store.vertices.isFixed(vertex)) {
      if (part) this.join(part, this.world);
      this.set(vertex, HOLD, this.world);
    } else if (this.isHeld(vertex) && !this.anchors.has(vertex)) this.untie(vertex);
    this.changed.add(vertex);
  }

  /** For an edge that has been taken out of the incidence lists. */
  loseEdge(edge: number): void {
    for (const vertex of this.model.store.edges.ends(edge))
      this.loosen(vertex, this.certainty.basis(vertex) === EDGE + edge);
  }

  /** Forgets a vertex. `byPriors` puts priors in the place of its edges and priors, and returns their vertices. */
  replace(vertex: number, byPriors: () => ReadonlySet<number>): void {
    const { model, certainty } = this;
    if (this.anchors.delete(vertex)) this.passHoldOn(vertex);
    const neighbors = new Set<number>();
    const dependents = new Set<number>();
    model.forNeighbors(vertex, (other) => other === vertex || neighbors.add(other));
    certainty.forDependents(vertex, (other) => dependents.add(other));

    const kept = byPriors();
    for (const other of dependents) certainty.restOnPrior(other);
    this.set(vertex, NOTHING, undefined);
    this.changed.delete(vertex);
    if ([...neighbors].every((other) => kept.has(other) && !model.isAlone(other))) return;
    for (const other of neighbors) this.loosen(other, dependents.has(other) && !kept.has(other));
  }

  /** Takes in new edges, and settles what they and the changes noted before imply. */
  extend(newEdges: readonly number[]): void {
    const { edges } = this.model.store;
    for (const edge of newEdges) for (let at = 0; at < edges.arity(edge); at++) this.changed.add(edges.end(edge, at));
    this.resolve();
    const { untied } = this;
    if (untied.length > 0) this.untied = [];
    if (this.anchors.size === 0) return;
    for (const edge of newEdges) this.joinEnds(edge);
    for (const vertex of untied) {
      for (const edge of this.model.incidence.of(vertex)) if (this.model.edges.has(edge)) this.joinEnds(edge);
      for (const prior of this.model.priors.of(vertex)) this.joinThrough(prior, vertex);
    }
    if (this.hasWithdrawn) this.resolve();
  }

  /** Makes a vertex the gauge of a new part. Before the first `extend`, that must have no other hold. */
  keepAnchor(vertex: number): void {
    this.anchors.add(vertex);
    this.set(vertex, HOLD, { anchor: vertex });
  }

  /** For a vertex that has lost an edge or a prior, which may have been what made it certain. */
  private loosen(vertex: number, wasBasis: boolean): void {
    const wasAnchor = this.model.isAlone(vertex) && this.anchors.delete(vertex);
    if (wasAnchor || wasBasis || !this.isCertain(vertex)) this.untie(vertex);
    this.changed.add(vertex);
  }

  /** A neighbour of the anchor's own type that one edge determines can take its place, and all else stays certain. */
  private passHoldOn(anchor: number): void {
    const { incidence, store } = this.model;
    let heir = NO_VERTEX;
    for (const edge of incidence.of(anchor)) {
      if (store.edges.arity(edge) !== 2) continue;
      const other = store.edges.end(edge, store.edges.end(edge, 0) === anchor ? 1 : 0);
      if (store.vertices.type(other) !== store.vertices.type(anchor)) continue;
      if (this.certainty.determines(edge, other) && (heir === NO_VERTEX || goesBefore(store, other, heir)))
        heir = other;
    }
    const part = this.partOf(anchor);
    if (!part || heir === NO_VERTEX) return this.untie(anchor);
    part.anchor = heir;
    this.anchors.add(heir);
    this.set(heir, HOLD, part);
  }

  /** A part that is held at a point can turn, so the first pose to join it takes over. */
  private offerHold(vertex: number): void {
    const { store } = this.model;
    const part = this.partOf(vertex);
    if (!part || part === this.world || store.vertices.type(vertex) === store.vertices.type(part.anchor)) return;
    if (!goesBefore(store, vertex, part.anchor)) return;
    this.keepAnchor(vertex);
    this.join(part, this.partOf(vertex) as Part);
  }

  private joinEnds(edge: number): void {
    const { edges } = this.model.store;
    const partAt = (position: number) => this.partOf(edges.end(edge, position)) ?? this.world;
    if (edges.arity(edge) === 1) this.join(partAt(0), this.world);
    for (let position = 1; position < edges.arity(edge); position++) this.join(partAt(0), partAt(position));
    for (let position = 0; position < edges.arity(edge); position++) this.offerHold(edges.end(edge, position));
  }

  private joinThrough({ quadratic, origin }: Prior, vertex: number): void {
    const partOf = (member: number) => this.partOf(member) ?? this.world;
    if (origin.isAbsolute) this.join(partOf(vertex), this.world);
    for (const other of quadratic.vertices) this.join(partOf(vertex), partOf(other));
  }

  private resolve(): void {
    this.certainty.spread([...this.changed]);
    for (const vertex of this.changed) if (!this.partOf(vertex)) this.tie(vertex);
    if (this.hasWithdrawn) this.certainty.spreadThroughPriors();
    this.hasWithdrawn = false;
  }

  private inheritPart(vertex: number, edge: number): void {
    if (this.partOf(vertex)) return;
    const ends = this.model.store.edges.ends(edge);
    this.setPart(vertex, ends.length > 1 ? this.partOf(ends[ends[0] === vertex ? 1 : 0]) : this.world);
  }

  /** Gives a part to the vertex and to all that hangs together with it, and an anchor if nothing else holds them. */
  private tie(start: number): void {
    const { model } = this;
    const { incidence, priors, store, edges } = model;
    const cluster = new Set([start]);
    let part: Part | undefined;
    let hasPrior = false;
    for (const vertex of cluster) {
      hasPrior ||= priors.of(vertex).some(({ origin }) => origin.isAbsolute);
      hasPrior ||= incidence.of(vertex).some((edge) => edges.has(edge) && store.edges.arity(edge) === 1);
      model.forNeighbors(vertex, (other) => (this.partOf(other) ? (part = this.partOf(other)) : cluster.add(other)));
    }
    if (!part && !hasPrior && cluster.size === 1) return;
    const first = (one: number, other: number) => (goesBefore(store, one, other) ? one : other);
    part ??= hasPrior ? this.world : { anchor: [...cluster].reduce(first) };
    for (const vertex of cluster) this.set(vertex, vertex === part.anchor ? HOLD : NOTHING, part);
    if (!cluster.has(part.anchor)) return;
    this.anchors.add(part.anchor);
    this.certainty.spread([...cluster]);
  }

  /** Two parts need only one gauge. */
  private join(one: Part, other: Part): void {
    if (one === other) return;
    const otherStays =
      other === this.world || (one !== this.world && goesBefore(this.model.store, other.anchor, one.anchor));
    const [loser, winner] = otherStays ? [one, other] : [other, one];
    loser.joined = winner;
    this.anchors.delete(loser.anchor);
    this.withdraw(loser.anchor);
  }

  /** Withdraws a vertex, and takes it out of its part with the uncertain ones around it, which may all be cut off. */
  private untie(start: number): void {
    this.withdraw(start);
    const loose = new Set([start]);
    for (const vertex of loose) {
      this.set(vertex, NOTHING, undefined);
      this.untied.push(vertex);
      this.model.forNeighbors(vertex, (other) => !this.isCertain(other) && this.partOf(other) && loose.add(other));
    }
  }

  private withdraw(vertex: number): void {
    this.hasWithdrawn = true;
    this.certainty.withdraw(vertex);
  }

  private partOf(vertex: number): Part | undefined {
    let part = vertex < this.parts.length ? this.parts[vertex] : undefined;
    while (part?.joined) part = this.parts[vertex] = part.joined;
    return part;
  }

  private set(vertex: number, basis: number, part: Part | undefined): void {
    this.certainty.set(vertex, basis);
    this.setPart(vertex, part);
  }

  private setPart(vertex: number, part: Part | undefined): void {
    while (this.parts.length < vertex) this.parts.push(undefined);
    this.parts[vertex] = part;
  }
}
