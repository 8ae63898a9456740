import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { allocateArray, resident } from '../../blockmatrix/wasm/pass.ts';
import type { EdgeStore } from '../../graph/edge-store.ts';
import type { GraphStore } from '../../graph/store.ts';
import { byTable } from '../linear/edge-batch.ts';
import { poseSize } from './layout.ts';
import { certifyPasses } from './passes.ts';
import type { Batch } from './selection.ts';

/** The edges of one space at a store's estimates. It holds the addresses of the arrays that assembly/links.ts describes. */
export class Links {
  readonly space: number;
  readonly world: number;
  count = 0;
  readonly poses: number;
  readonly from: number;
  readonly to: number;
  readonly fromOffsets: number;
  readonly toOffsets: number;
  readonly sizes: number;
  readonly information: number;
  readonly translationWeights: number;
  readonly rotationWeights: number;
  readonly flags: number;
  private readonly arena: Arena;
  private readonly edges: EdgeStore;
  /** The arena's copies of the edge tables' values. */
  private readonly copies: { tableIndex: number; address: number; length: number }[] = [];

  constructor(arena: Arena, store: GraphStore, batches: readonly Batch[]) {
    const room = batches.reduce((sum, { edges }) => sum + edges.length, 0);
    const poseBytes = 8 * poseSize(3);
    this.arena = arena;
    this.edges = store.edges;
    this.space = batches[0].form.space;
    this.world = store.vertices.slots.end;
    this.poses = allocateArray(arena, this.world + 1, poseBytes);
    [this.from, this.to, this.sizes, this.information] = [0, 1, 2, 3].map(() => allocateArray(arena, room, 4));
    [this.fromOffsets, this.toOffsets] = [0, 1].map(() => allocateArray(arena, room, poseBytes));
    [this.translationWeights, this.rotationWeights] = [0, 1].map(() => allocateArray(arena, room, 8));
    this.flags = allocateArray(arena, room, 1);
    this.liftVertices(store, batches);
    for (const batch of batches) this.add(batch);
  }

  /**
   * The store's edges with only a `share` of what their information has beyond the isotropic weights, or the very same
   * store if it has nothing. The links are of no use afterwards.
   */
  weakened(share: number): EdgeStore {
    const { arena, edges, copies } = this;
    if (!certifyPasses.weaken(arena, this, share)) return edges;
    const weaker = edges.clone();
    for (const { tableIndex, address, length } of copies) {
      weaker.tables[tableIndex].values.set(arena.doubles(address, length));
    }
    return weaker;
  }

  private liftVertices({ vertices, edges }: GraphStore, batches: readonly Batch[]): void {
    const types = new Set(batches.flatMap((batch) => edges.type(batch.edges[0]).vertices));
    for (const part of byTable(this.arena, vertices.all(), vertices)) {
      const { type, values, rows, size } = vertices.table(part[0]);
      if (!types.has(type)) continue;
      const table = { vertices: part, offsets: vertices.offsets, values: values.subarray(0, rows.end * size) };
      certifyPasses.liftVertices(this.arena, this, { ...table, isPose: type.pose !== undefined });
    }
  }

  private add({ edges, form }: Batch): void {
    const { arity, ends, values, rows, rowLength, constantCount, dimension } = this.edges.table(edges[0]);
    const length = rows.end * rowLength;
    const address = resident(this.arena, values.subarray(0, length));
    this.copies.push({ tableIndex: this.edges.tableIndex(edges[0]), address, length });
    const table = { edges, rowOf: this.edges.rows, arity, ends, values: address, rowLength, constantCount, dimension };
    this.count = certifyPasses.addLinks(this.arena, this, { ...table, ...form });
  }
}
