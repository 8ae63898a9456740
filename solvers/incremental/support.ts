import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import { canPlace } from '../../graph/placement.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { LinearModel } from './linear-model.ts';

// What makes a vertex certain: one of these, or an edge, as its index plus `EDGE`.
const NOTHING = 0;
const HOLD = 1;
const PRIOR = 2;
const EDGE = 3;

/** A connected part of the graph. */
interface Part {
  /** The vertex that is held as its gauge, unless the part is tied to the world. */
  anchor: number;
  joined?: Part;
}

/**
 * Keeps track of the gauge, and of which vertices are *certain* to be determined: those that a chain of edges, each of
 * full rank and able to place the next vertex, leads to from a held one or a prior. Pivots cannot tell that, because at
 * the end of a long chain they are as small as in a free direction. A change costs only what depended on it.
 */
export class Support {
  /** The vertices whose standing may have changed. The caller empties this. */
  readonly changed = new Set<number>();
  readonly anchors = new Set<number>();
  private readonly model: LinearModel;
  private readonly world: Part = { anchor: NO_VERTEX };
  private readonly parts: (Part | undefined)[] = [];
  private bases = new Int32Array(0);
  /** The vertices that have left their part since the last `extend`. They may come to lie between two parts. */
  private untied: number[] = [];

  constructor(model: LinearModel) {
    this.model = model;
  }

  isCertain(vertex: number): boolean {
    return this.basis(vertex) !== NOTHING;
  }

  isHeld(vertex: number): boolean {
    return this.basis(vertex) === HOLD;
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
    } else if (this.basis(vertex) === HOLD && !this.anchors.has(vertex)) this.untie(vertex);
    this.changed.add(vertex);
  }

  /** For an edge that has been taken out of the incidence lists. */
  loseEdge(edge: number): void {
    const { store, incidence, priors } = this.model;
    for (const vertex of store.edges.ends(edge)) {
      const isAlone = incidence.of(vertex).length + priors.of(vertex).length === 0;
      const wasAnchor = isAlone && this.anchors.delete(vertex);
      if (wasAnchor || !this.isCertain(vertex) || this.basis(vertex) === EDGE + edge) this.untie(vertex);
      this.changed.add(vertex);
    }
  }

  /** For an edge that has gone into a marginal prior. */
  absorbEdge(edge: number): void {
    for (const vertex of this.model.store.edges.ends(edge))
      if (this.basis(vertex) === EDGE + edge) this.bases[vertex] = PRIOR;
  }

  /** An anchor that is marginalised leaves its part tied to the world. */
  forget(vertex: number): void {
    if (this.anchors.delete(vertex)) (this.partOf(vertex) as Part).joined = this.world;
    this.set(vertex, NOTHING, undefined);
    this.changed.delete(vertex);
  }

  /** Takes in new edges, and settles what they and the changes noted before imply. */
  extend(newEdges: readonly number[]): void {
    const { edges } = this.model.store;
    for (const edge of newEdges) for (let at = 0; at < edges.arity(edge); at++) this.changed.add(edges.end(edge, at));
    this.resolve();
    const { untied } = this;
    if (untied.length > 0) this.untied = [];
    const anchorCount = this.anchors.size;
    if (anchorCount === 0) return;
    for (const edge of newEdges) this.joinEnds(edge);
    for (const vertex of untied) {
      for (const edge of this.model.incidence.of(vertex)) if (this.model.edges.has(edge)) this.joinEnds(edge);
    }
    if (this.anchors.size < anchorCount) this.resolve();
  }

  /** Makes a vertex the gauge of its part, which must have no other hold, before the first `extend`. */
  keepAnchor(vertex: number): void {
    this.anchors.add(vertex);
    this.set(vertex, HOLD, { anchor: vertex });
  }

  private joinEnds(edge: number): void {
    const { edges } = this.model.store;
    const partAt = (position: number) => this.partOf(edges.end(edge, position)) ?? this.world;
    if (edges.arity(edge) === 1) this.join(partAt(0), this.world);
    for (let position = 1; position < edges.arity(edge); position++) this.join(partAt(0), partAt(position));
  }

  private resolve(): void {
    this.certify([...this.changed]);
    for (const vertex of this.changed) if (!this.partOf(vertex)) this.tie(vertex);
  }

  /** Makes certain what can be, among the given vertices and from those onwards. */
  private certify(pending: number[]): void {
    for (let next = 0; next < pending.length; next++) {
      const vertex = pending[next];
      if (this.isCertain(vertex)) continue;
      const edge = this.model.incidence.of(vertex).find((candidate) => this.determines(candidate, vertex));
      if (edge === undefined) continue;
      const ends = this.model.store.edges.ends(edge);
      const inherited = ends.length > 1 ? this.partOf(ends[ends[0] === vertex ? 1 : 0]) : this.world;
      this.set(vertex, EDGE + edge, this.partOf(vertex) ?? inherited);
      this.forNeighbors(vertex, (other) => this.isCertain(other) || pending.push(other));
    }
  }

  private determines(edge: number, vertex: number): boolean {
    const { edges } = this.model.store;
    if (!this.model.edges.has(edge) || !edges.isDefinite(edge)) return false;
    for (let position = 0; position < edges.arity(edge); position++) {
      const end = edges.end(edge, position);
      if (!(end === vertex ? canPlace(edges.type(edge), position) : this.isCertain(end))) return false;
    }
    return true;
  }

  /** Gives a part to the vertex and to all that hangs together with it, and an anchor if nothing else holds them. */
  private tie(start: number): void {
    const { incidence, priors, store, edges } = this.model;
    const cluster = new Set([start]);
    let part: Part | undefined;
    let hasPrior = false;
    for (const vertex of cluster) {
      hasPrior ||= priors.of(vertex).length > 0;
      hasPrior ||= incidence.of(vertex).some((edge) => edges.has(edge) && store.edges.arity(edge) === 1);
      this.forNeighbors(vertex, (other) => (this.partOf(other) ? (part = this.partOf(other)) : cluster.add(other)));
    }
    if (!part && !hasPrior && cluster.size === 1) return;
    part ??= hasPrior ? this.world : { anchor: [...cluster].reduce((one, other) => this.firstPose(one, other)) };
    for (const vertex of cluster) this.set(vertex, vertex === part.anchor ? HOLD : NOTHING, part);
    if (!cluster.has(part.anchor)) return;
    this.anchors.add(part.anchor);
    this.certify([...cluster]);
  }

  /** Two parts need only one gauge. */
  private join(one: Part, other: Part): void {
    if (one === other) return;
    const otherStays =
      other === this.world || (one !== this.world && this.firstPose(one.anchor, other.anchor) === other.anchor);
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
      this.forNeighbors(vertex, (other) => !this.isCertain(other) && this.partOf(other) && loose.add(other));
    }
  }

  /** Takes back the certainty of a vertex and of all that depends on it. */
  private withdraw(start: number): void {
    const { incidence, priors, store } = this.model;
    const pending = [start];
    for (let vertex = pending.pop(); vertex !== undefined; vertex = pending.pop()) {
      if (!this.isCertain(vertex)) continue;
      this.set(vertex, NOTHING, this.partOf(vertex));
      for (const edge of incidence.of(vertex)) {
        for (const other of store.edges.ends(edge)) if (this.basis(other) === EDGE + edge) pending.push(other);
      }
      for (const { quadratic } of priors.of(vertex)) {
        for (const other of quadratic.vertices) if (this.basis(other) === PRIOR) pending.push(other);
      }
    }
  }

  private forNeighbors(vertex: number, visit: (other: number) => void): void {
    const { incidence, priors, store, edges } = this.model;
    for (const edge of incidence.of(vertex)) {
      if (edges.has(edge)) for (let at = 0; at < store.edges.arity(edge); at++) visit(store.edges.end(edge, at));
    }
    for (const { quadratic } of priors.of(vertex)) for (const other of quadratic.vertices) visit(other);
  }

  /** Poses are the vertices of the largest dimension. */
  private firstPose(one: number, other: number): number {
    const { vertices } = this.model.store;
    const surplus = vertices.type(one).dimension - vertices.type(other).dimension;
    return surplus > 0 || (surplus === 0 && vertices.ids[one] < vertices.ids[other]) ? one : other;
  }

  private basis(vertex: number): number {
    return vertex < this.bases.length ? this.bases[vertex] : NOTHING;
  }

  private partOf(vertex: number): Part | undefined {
    let part = vertex < this.parts.length ? this.parts[vertex] : undefined;
    while (part?.joined) part = this.parts[vertex] = part.joined;
    return part;
  }

  private set(vertex: number, basis: number, part: Part | undefined): void {
    this.bases = withRoom(this.bases, vertex + 1);
    this.bases[vertex] = basis;
    while (this.parts.length < vertex) this.parts.push(undefined);
    this.parts[vertex] = part;
    this.changed.add(vertex);
  }
}
