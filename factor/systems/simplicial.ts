import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GreedyOrder } from '../cholesky/plan-matrix.ts';
import { ENTRY, LINK, NODE, simplicialProgram, type SimplicialKernels } from './simplicial-code.ts';

/**
 * The Cholesky factor of a symmetric scalar matrix, kept entry by entry. It has neither the fronts' dense kernels nor
 * their overhead, and so suits a factor with short columns.
 */
export class SimplicialCholesky {
  /** The first column, in the order of elimination, whose pivot is negative or lost in rounding. It ends the factor. */
  readonly failedColumn: number | undefined;
  private readonly arena: Arena;
  private readonly kernels: SimplicialKernels;
  private readonly first: number;
  private readonly end: number;
  private readonly nodeOf: number;
  private readonly vector: number;

  /** Analyses and factorises. */
  constructor(arena: Arena, { pattern, values }: Packed, { order, entries }: GreedyOrder) {
    const count = order.length;
    const first = arena.allocate(NODE.bytes * (count + 1));
    const end = first + NODE.bytes * count;
    const nodeOf = arena.allocate(4 * count);
    const vector = arena.allocate(8 * count);
    const start = arena.allocate(4 * (count + 1));
    const rows = arena.allocate(4 * values.length);
    const numbers = arena.allocate(8 * values.length);
    const links = arena.allocate(LINK.bytes * Math.min(values.length, entries));
    const factorRows = arena.allocate(4 * entries, 'its Cholesky factor');
    const factor = arena.allocate(ENTRY.bytes * entries, 'its Cholesky factor');

    const { i32, f64 } = arena;
    i32.fill(0, first >>> 2, end >>> 2);
    for (let step = 0; step < count; step++) i32[(nodeOf >>> 2) + order[step]] = first + NODE.bytes * step;
    i32.set(pattern.start, start >>> 2);
    i32.set(pattern.blockRows, rows >>> 2);
    f64.set(values, numbers >>> 3);

    const kernels = arena.instance(simplicialProgram());
    kernels.link(nodeOf, count, start, rows, numbers, links);
    kernels.analyze(first, end, factorRows, factor, vector);
    const reached = kernels.factorize(first, end) >>> 0;
    this.failedColumn = reached < end ? order[(reached - first) / NODE.bytes] : undefined;
    this.arena = arena;
    this.kernels = kernels;
    this.first = first;
    this.end = end;
    this.nodeOf = nodeOf;
    this.vector = vector;
  }

  solve(b: Float64Array): Float64Array {
    const vector = this.arena.doubles(this.vector, b.length);
    vector.set(b);
    this.kernels.solve(this.first, this.end, this.nodeOf, b.length, this.vector);
    return vector.slice();
  }
}
