import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { PIVOT_TOLERANCE } from '../cholesky/workspace.ts';
import { eliminateProgram } from './eliminate.ts';
import { NODE, type GrowingComplement } from './growing.ts';
import { LARGEST_PIVOT } from './independent-sets.ts';
import { factorOffset, LINK, PASS, PIVOT, shapeCode } from './records.ts';

/** A chunk is full with so many links or pivots. Its blocks then fit in the first-level cache. */
const FULL = 96;

/** Where a pivot's own record has its parts, in bytes. Only the block may be at 0, which the kernel takes for no vector. */
export interface PivotFields {
  readonly rhs: number;
  readonly damping: number;
  readonly block: number;
}

/**
 * Adds the terms of a few pivots at a time to a complement, and keeps nothing of them: forming the blocks of W again is
 * quicker than fetching them from memory. Name the pivots and their links, fill in the blocks, and `eliminate`.
 */
export class PivotChunk {
  private readonly complement: GrowingComplement;
  private readonly arena: Arena;
  private readonly depth: number;
  private readonly fields: PivotFields;
  private readonly shapes: number[] = [];
  private readonly pass: number;
  private readonly pivots: number;
  private readonly factors: number;
  private mostLinks = 0;
  /** The addresses of the arrays of `LINK` records, of their blocks, and of their pairs' targets. */
  private first = { link: 0, block: 0, target: 0 };
  /** How far each array is in use. */
  private pivot = 0;
  private link = 0;
  private block = 0;
  private target = 0;
  /** Where the links of the pivot that has been begun start. */
  private ownLinks = 0;

  /** Every pivot has `depth` rows. */
  constructor(complement: GrowingComplement, depth: number, fields: PivotFields) {
    const { arena } = complement;
    this.complement = complement;
    this.arena = arena;
    this.depth = depth;
    this.fields = fields;
    this.pass = new DenseVector(arena, PASS.scaledLink / 8 + (LARGEST_PIVOT + 1) * depth).address;
    this.pivots = arena.allocate(PIVOT.bytes * FULL);
    this.factors = arena.allocate(factorOffset(depth, 0));
    const { i32, f64 } = arena;
    f64[(this.pass + PASS.tolerance) >>> 3] = PIVOT_TOLERANCE;
    i32[(this.pass + PASS.rhs) >>> 2] = fields.rhs;
    i32[(this.pass + PASS.damping) >>> 2] = fields.damping;
    i32[(this.pass + PASS.reducedRhs) >>> 2] = NODE.rhs;
    i32[(this.pass + PASS.endRow) >>> 2] = -1;
    this.reserve(1);
  }

  get isFull(): boolean {
    return this.link >= this.first.link + LINK.bytes * FULL || this.pivot === this.pivots + PIVOT.bytes * FULL;
  }

  /** Makes room for pivots with so many links. The chunk must be empty. */
  reserve(links: number): void {
    if (links <= this.mostLinks) return;
    const { arena } = this;
    this.mostLinks = Math.max(16, 2 * links);
    const room = FULL + this.mostLinks;
    const link = arena.allocate(LINK.bytes * room);
    const block = new DenseVector(arena, LARGEST_PIVOT * this.depth * room).address;
    this.first = { link, block, target: arena.allocate(2 * room * this.mostLinks) };
    arena.i32[(this.pass + PASS.targets) >>> 2] = this.first.target;
    this.empty();
  }

  /** The address of a zero block with a node's rows and the next pivot's columns. It is the same for the same node. */
  linkTo(node: number): number {
    const { i32 } = this.arena;
    let at = this.link;
    while (at > this.ownLinks && i32[(at - LINK.bytes + LINK.offset) >>> 2] >>> 0 >= node) at -= LINK.bytes;
    if (at < this.link) {
      if (i32[(at + LINK.offset) >>> 2] >>> 0 === node) return i32[(at + LINK.block) >>> 2];
      i32.copyWithin((at + LINK.bytes) >>> 2, at >>> 2, this.link >>> 2);
    }
    const { block } = this;
    const size = i32[(node + NODE.size) >>> 2];
    const shape = shapeCode(size, false);
    if (shape !== this.shapes[0] && !this.shapes.includes(shape)) this.shapes.push(shape);
    i32[(at + LINK.block) >>> 2] = block;
    i32[(at + LINK.offset) >>> 2] = node;
    i32[(at + LINK.shape) >>> 2] = shape;
    i32[(at + LINK.diagonal) >>> 2] = node + NODE.block + 8 * size * size;
    this.link += LINK.bytes;
    this.block += 8 * size * this.depth;
    return block;
  }

  /** Adds the pivot with this record, and with the links since the last one. It may grow the arena. */
  add(record: number): void {
    const { pivot, ownLinks, link: end, complement } = this;
    let { i32 } = this.arena;
    i32[(pivot + PIVOT.block) >>> 2] = record + this.fields.block;
    i32[(pivot + PIVOT.offset) >>> 2] = record;
    i32[(pivot + PIVOT.links) >>> 2] = ownLinks;
    i32[(pivot + PIVOT.linksEnd) >>> 2] = end;
    i32[(pivot + PIVOT.pairs) >>> 2] = this.target - this.first.target;
    i32[(pivot + PIVOT.factor) >>> 2] = this.factors;
    let { target } = this;
    for (let link = ownLinks + LINK.bytes; link < end; link += LINK.bytes) {
      const node = i32[(link + LINK.offset) >>> 2];
      const row = complement.blocks[i32[(node + NODE.row) >>> 2]];
      for (let earlier = ownLinks; earlier < link; earlier += LINK.bytes, target += 4) {
        const other = i32[(earlier + LINK.offset) >>> 2];
        const column = i32[(other + NODE.row) >>> 2];
        if (row[column] === 0) {
          row[column] = complement.between(node, other);
          ({ i32 } = this.arena);
        }
        i32[target >>> 2] = row[column];
      }
    }
    this.target = target;
    this.ownLinks = end;
    this.pivot += PIVOT.bytes;
  }

  /** Subtracts the pivots' terms from the complement, and leaves the chunk empty. */
  eliminate(): void {
    const { arena } = this;
    arena.instance(eliminateProgram(this.depth, ...this.shapes)).eliminate(this.pass, this.pivots, this.pivot);
    arena.f64.fill(0, this.first.block >>> 3, this.block >>> 3);
    this.empty();
  }

  private empty(): void {
    ({ link: this.link, block: this.block, target: this.target } = this.first);
    this.ownLinks = this.link;
    this.pivot = this.pivots;
  }
}
