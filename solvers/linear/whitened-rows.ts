import { Heap } from '../../blockmatrix/wasm/heap.ts';
import { LEFT_OUT, rowBlockBytes, RowBlocks, type RowBlock } from '../../factor/qr/row-blocks.ts';
import { WHITENED } from '../../graph/trace/rows-kernel.ts';
import type { EdgeBatch } from './edge-batch.ts';
import type { HoldRow } from './holds.ts';
import type { Objective } from './objective.ts';

const WHAT = 'its QR factor';

/** The rows [A b] whose squares are an objective's normal equations: H = AᵀA, and rhs = Aᵀb. */
export class WhitenedRows {
  readonly blocks = new RowBlocks();
  private readonly objective: Objective;
  /** By batch, the address of its array of `WHITENED`s. */
  private readonly lists: number[];
  private readonly heap: Heap;
  private holds: RowBlock[] = [];

  /** `variableOf` is by vertex index, and negative for one that is not free. */
  constructor(objective: Objective, variableOf: Int32Array) {
    this.objective = objective;
    this.heap = new Heap(objective.arena);
    this.lists = objective.batches.map((batch) => this.addBatch(batch, variableOf));
  }

  /** Fills in the values. The edges must have been linearised last at the current states. */
  fill(holds: readonly HoldRow[]): void {
    const { objective, blocks, heap } = this;
    objective.batches.forEach((batch, at) => batch.whiten(this.lists[at], objective.states.current));
    for (const block of this.holds) {
      blocks.remove(block);
      heap.free(block.address, rowBlockBytes(block.sizes, 1));
    }
    this.holds = holds.map(({ variable, entries }) => {
      const sizes = [entries.length];
      const block = { variables: [variable], sizes, height: 1, address: heap.allocate(rowBlockBytes(sizes, 1)) };
      heap.arena.f64.set([...entries, 0], block.address >>> 3);
      blocks.add(block);
      return block;
    });
  }

  private addBatch(batch: EdgeBatch, variableOf: Int32Array): number {
    const { arena, store } = this.objective;
    const { edges, table } = batch;
    const sizes = table.type.vertices.map(({ dimension }) => dimension);
    const height = table.type.dimension;
    const bytes = WHITENED.rows + rowBlockBytes(sizes, height);
    const list = arena.allocate(4 * edges.length, WHAT);
    const first = arena.allocate(bytes * edges.length, WHAT);
    for (let at = 0, target = first; at < edges.length; at++, target += bytes) {
      arena.i32[(list >>> 2) + at] = target;
      arena.i32[(target + WHITENED.record) >>> 2] = batch.record(at);
      const variables = sizes.map((_, end) => Math.max(LEFT_OUT, variableOf[store.edges.end(edges[at], end)]));
      this.blocks.add({ variables, sizes, height, address: target + WHITENED.rows });
    }
    return list;
  }
}
