import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import { NODE, type GrowingComplement } from '../../../factor/schur/growing.ts';
import { PivotChunk } from '../../../factor/schur/pivot-chunk.ts';
import type { EdgeRecords } from './edge-records.ts';
import type { Estimates } from './estimates.ts';
import { POINT_RECORD, type Points } from './points.ts';

/** The links of the lists are edge indices plus one. */
const END = 0;

/** What terms are formed from. The arrays are by vertex index. */
interface Parts {
  readonly complement: GrowingComplement;
  readonly estimates: Estimates;
  readonly edges: EdgeRecords;
  readonly points: Points;
  readonly pointOf: readonly number[];
  readonly degreeOf: readonly number[];
  readonly waste: number;
}

/**
 * An edge belongs to its *owner*. An owner's *term* is all that its edges add to the reduced system,
 * with the owner eliminated if it is a free point. No term is stored: to take one out, it is formed again.
 */
export class Terms {
  /** Those that have an edge, in the order of their first. */
  readonly owners: number[] = [];
  private readonly parts: Parts;
  private readonly chunk: PivotChunk;
  /** Each owner's edges, as a linked list: by vertex index its ends, and by edge index the next. */
  private first = new Int32Array(0);
  private last = new Int32Array(0);
  private next = new Int32Array(0);

  constructor(parts: Parts) {
    this.parts = parts;
    this.chunk = new PivotChunk(parts.complement, 3, POINT_RECORD);
  }

  /** The owner's term must be out. */
  addEdge(owner: number, edge: number): void {
    if (owner >= this.first.length)
      [this.first, this.last] = [withRoom(this.first, owner + 1), withRoom(this.last, owner + 1)];
    this.next = withRoom(this.next, edge + 1);
    if (this.first[owner] === END) {
      this.first[owner] = edge + 1;
      this.owners.push(owner);
    } else this.next[this.last[owner]] = edge + 1;
    this.last[owner] = edge;
    if (this.parts.pointOf[owner] !== 0) this.chunk.reserve(2 * this.parts.degreeOf[owner]);
  }

  edgesOf(owners: readonly number[]): number[] {
    const edges = [];
    for (const owner of owners) {
      for (let edge = this.firstOf(owner); edge >= 0; edge = this.next[edge] - 1) edges.push(edge);
    }
    return edges;
  }

  /** Of its edges, as of their last kernel. */
  chi2Of(owner: number): number {
    let chi2 = 0;
    for (let edge = this.firstOf(owner); edge >= 0; edge = this.next[edge] - 1) chi2 += this.parts.edges.chi2(edge);
    return chi2;
  }

  /** Their edges' weights and their vertices' linearised estimates must be as when the terms were added. */
  withdraw(owners: readonly number[]): void {
    this.parts.complement.negate();
    this.add(owners);
    this.parts.complement.negate();
  }

  add(owners: readonly number[]): void {
    const { chunk, next } = this;
    const { edges, pointOf } = this.parts;
    let begin = 0;
    for (let at = 0; at < owners.length; at++) {
      const point = pointOf[owners[at]];
      for (let edge = this.firstOf(owners[at]); edge >= 0; edge = next[edge] - 1) {
        edges.choose(edge);
        if (point !== 0) this.link(edge);
      }
      if (point !== 0) chunk.add(point);
      if (chunk.isFull || at + 1 === owners.length) this.flush(owners, begin, (begin = at + 1));
    }
  }

  private firstOf(owner: number): number {
    return owner < this.first.length ? this.first[owner] - 1 : -1;
  }

  /** Points the blocks between the edge's point and its other free vertices into the chunk. */
  private link(edge: number): void {
    const { complement, edges, waste } = this.parts;
    const { i32 } = complement.arena;
    const { layout, arity } = edges.groupOf(edge);
    const record = edges.recordOf[edge];
    for (let later = 1; later < arity; later++) {
      const rhs = i32[((record + layout.rhs) >>> 2) + later] >>> 0;
      if (rhs === waste) continue;
      i32[((record + layout.blocks) >>> 2) + ((later * (later - 1)) >> 1)] = this.chunk.linkTo(rhs - NODE.rhs);
    }
  }

  private flush(owners: readonly number[], begin: number, end: number): void {
    const { edges, estimates, points, pointOf } = this.parts;
    edges.runChosen('linearize', estimates.linearized);
    for (let at = begin; at < end; at++) if (pointOf[owners[at]] !== 0) points.damp(pointOf[owners[at]]);
    this.chunk.eliminate();
    for (let at = begin; at < end; at++) if (pointOf[owners[at]] !== 0) points.clear(pointOf[owners[at]]);
  }
}
