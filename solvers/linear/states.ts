import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { VERTEX, vertexProgram, type VertexKernels } from '../../graph/trace/vertex-kernels.ts';
import type { VertexStore } from '../../graph/vertex-store.ts';
import { binding } from './binding.ts';
import { byTable } from './edge-batch.ts';

interface VertexBatch {
  readonly kernels: VertexKernels;
  readonly records: number;
  readonly count: number;
}

/** A working copy of every vertex's estimate, and a trial copy one step further. The graph changes only on `save`. */
export class States {
  /** The addresses of the two copies. */
  current: number;
  trial: number;
  /** By vertex, where it starts in a copy, in bytes. */
  readonly offsets: Int32Array;
  private readonly arena: Arena;
  private readonly vertices: VertexStore;
  private readonly free: Int32Array;
  /** Where each table's numbers start in a copy. */
  private readonly starts: number[] = [];
  private readonly length: number;
  private batches: VertexBatch[] = [];

  constructor(arena: Arena, vertices: VertexStore, free: Int32Array) {
    this.arena = arena;
    this.vertices = vertices;
    this.free = free;
    this.length = 0;
    for (const { rows, size } of vertices.tables) {
      this.starts.push(this.length);
      this.length += rows.end * size;
    }
    this.offsets = binding.stateOffsets(
      arena,
      new Int32Array(vertices.tableIndices),
      vertices.offsets,
      Int32Array.from(this.starts),
    );
    this.current = arena.allocate(8 * this.length);
    this.trial = arena.allocate(8 * this.length);
    this.load();
  }

  /** Where a vertex starts in a copy, in bytes. */
  offset(vertex: number): number {
    return this.offsets[vertex];
  }

  /** Says where each free vertex's increment is in a step: `layout`'s block `variableOf[vertex]`. */
  bindSteps(layout: Layout, variableOf: Int32Array): void {
    const { arena, vertices } = this;
    this.batches = byTable(arena, this.free, vertices).map((part) => {
      const records = arena.allocate(VERTEX.bytes * part.length);
      binding.bindSteps(arena, records, part, this.offsets, variableOf, layout.allStarts);
      const type = vertices.type(part[0]);
      return { kernels: arena.instance(vertexProgram(type)), records, count: part.length };
    });
  }

  /** Takes the graph's estimates, or those of a clone of it. */
  load(vertices = this.vertices): void {
    vertices.tables.forEach(({ values, rows, size }, table) => {
      for (const copy of [this.current, this.trial]) {
        this.arena.f64.set(values.subarray(0, rows.end * size), (copy >>> 3) + this.starts[table]);
      }
    });
  }

  /** Gives a clone of the graph all current estimates. */
  copyTo(vertices: VertexStore): void {
    vertices.tables.forEach(({ values, rows, size }, table) => {
      values.set(this.values.subarray(this.starts[table], this.starts[table] + rows.end * size));
    });
  }

  /** Gives the free vertices of the graph their current estimates. The trial copy becomes the same as the current one. */
  save(): void {
    const { arena, vertices, trial } = this;
    for (const part of byTable(arena, this.free, vertices)) {
      const { values, rows, size } = vertices.table(part[0]);
      const first = trial + 8 * this.starts[vertices.tableIndex(part[0])];
      arena.f64.set(values.subarray(0, rows.end * size), first >>> 3);
      binding.copyStates(arena, trial, this.current, part, this.offsets, size);
      values.set(arena.doubles(first, rows.end * size));
    }
    arena.f64.set(this.values, trial >>> 3);
  }

  /** The current copy, until the arena's next allocation. */
  get values(): Float64Array {
    return this.arena.doubles(this.current, this.length);
  }

  /** The copy that was current before the last `accept`, until the next `move` or the arena's next allocation. */
  get previous(): Float64Array {
    return this.arena.doubles(this.trial, this.length);
  }

  /** Makes the trial copy the current one moved by `step`. */
  move(step: DenseVector): void {
    for (const { kernels, records, count } of this.batches) {
      kernels.retract(records, count, this.current, step.address, this.trial);
    }
  }

  /** Makes the trial copy current. */
  accept(): void {
    [this.current, this.trial] = [this.trial, this.current];
  }
}
