import type { Arena } from '../blockmatrix/wasm/arena.ts';
import { allocateArray, resident, type Copied } from '../blockmatrix/wasm/pass.ts';
import type { Tree } from './assembly/spanning-tree.ts';
import { STEP_FORMULA, STEP_STATES } from './assembly/step-record.ts';
import { ResidentEstimates } from './resident-estimates.ts';
import type { GraphStore } from './store.ts';
import { type GivenTopology } from './topology.ts';
import { walks } from './walks.ts';
import { placeProgram, type PlaceKernel } from './trace/place-kernel.ts';
import type { VertexType } from './vertex-type.ts';

/** Places the vertices of a tree by its edges' formulas, on a copy of the estimates. */
export class TreeSteps {
  readonly estimates: ResidentEstimates;
  private readonly arena: Arena;
  private readonly store: GraphStore;
  private readonly tree: Copied<Tree>;
  private readonly records: number;
  /** In bytes. */
  private readonly stride: number;
  /** By `STEP_FORMULA`. */
  private readonly formulas: { readonly kernel: PlaceKernel; readonly type: VertexType }[] = [];

  constructor(arena: Arena, graph: GivenTopology, store: GraphStore, tree: Copied<Tree>) {
    const { tables } = store.edges;
    const placing = tables.filter(({ type }) => type.trace.place.some((formula) => formula));
    const stride = STEP_STATES + Math.max(0, ...placing.map(({ arity }) => arity));
    const addresses = Int32Array.from(tables, (table) =>
      placing.includes(table) ? resident(arena, table.values.subarray(0, table.rows.end * table.rowLength)) : 0,
    );
    const rowLengths = Int32Array.from(tables, ({ rowLength }) => rowLength);
    this.arena = arena;
    this.store = store;
    this.tree = tree;
    this.estimates = new ResidentEstimates(arena, store.vertices);
    this.records = allocateArray(arena, stride * tree.edges.length, 4);
    this.stride = 4 * stride;
    walks.writeSteps(arena, graph, tree, this.estimates, { addresses, rowLengths }, this.records, stride);
  }

  /**
   * Takes the step at `first`, which must have an edge, and perhaps more, up to `most` in all. Returns how many. That is
   * none, and nothing has changed, if the first gives no valid estimate.
   */
  take(first: number, most: number): number {
    const { arena, estimates, stride } = this;
    const record = this.records + first * stride;
    const { kernel, type } = (this.formulas[arena.i32[(record >>> 2) + STEP_FORMULA]] ??= this.formulaAt(first));
    if (!type.normalize) return kernel.place(record, most, stride);
    if (kernel.place(record, 1, stride) === 0) return 0;
    const vertex = this.tree.vertices[first];
    if (type.normalize(arena.f64, estimates.indexOf(vertex)) === undefined) return 1;
    estimates.load(vertex);
    return 0;
  }

  private formulaAt(step: number) {
    const [type, position] = [this.store.edges.type(this.tree.edges[step]), this.tree.positions[step]];
    return { kernel: this.arena.instance(placeProgram(type, position)), type: type.vertices[position] };
  }
}
