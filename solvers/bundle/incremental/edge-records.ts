import type { GrowingComplement } from '../../../factor/schur/growing.ts';
import type { EdgeType } from '../../../graph/edge-type.ts';
import type { GraphStore } from '../../../graph/store.ts';
import {
  EDGE_CHI2,
  EDGE_WEIGHT,
  edgeProgram,
  edgeRecord,
  startRecord,
  type EdgeKernels,
  type EdgeRecord,
} from '../../../graph/trace/edge-kernels.ts';

/** A robust edge is linearised again once its weight is off by this factor. */
const STALE_WEIGHT = 1.2;

/** The edges of one type. */
interface Group {
  readonly layout: EdgeRecord;
  readonly kernels: EdgeKernels;
  /** The address of an array of all their records, which is followed by as much room for a choice of them. */
  list: number;
  count: number;
  capacity: number;
}

/** The records of a growing set of edges, for their kernels. The caller fills in the addresses. */
export class EdgeRecords {
  count = 0;
  private readonly store: GraphStore;
  private readonly memory: Pick<GrowingComplement, 'arena' | 'allocate'>;
  private readonly groups = new Map<EdgeType, Group>();
  /** By edge index, or 0. */
  private readonly recordOf: number[] = [];
  /** The weights that the robust edges were last given. */
  private readonly weights = new Map<number, number>();

  constructor(store: GraphStore, memory: EdgeRecords['memory']) {
    this.store = store;
    this.memory = memory;
  }

  has(edge: number): boolean {
    return this.recordOf[edge] > 0;
  }

  add(edge: number): { record: number; layout: EdgeRecord } {
    const { edges } = this.store;
    const table = edges.table(edge);
    const group = this.groupWithRoom(table.type);
    const record = this.memory.allocate(group.layout.bytes);
    const { f64, i32 } = this.memory.arena;
    startRecord(f64, record, table, edges.row(edge));
    i32[(group.list >>> 2) + group.count++] = record;
    while (this.recordOf.length <= edge) this.recordOf.push(0);
    this.recordOf[edge] = record;
    if (edges.kernels.has(edge)) this.weights.set(edge, 1);
    this.count++;
    return { record, layout: group.layout };
  }

  evaluate(states: number): { chi2: number; cost: number } {
    let chi2 = 0;
    for (const { kernels, list, count } of this.groups.values()) chi2 += kernels.evaluate(list, count, states);
    let cost = chi2;
    for (const edge of this.weights.keys())
      cost += (this.store.edges.kernels.get(edge)?.cost(this.chi2(edge)) ?? 0) - this.chi2(edge);
    return { chi2, cost };
  }

  /** The edges whose chi2 was above a bound at the last evaluation. */
  above(bound: number): number[] {
    const edges = [];
    for (let edge = 0; edge < this.recordOf.length; edge++)
      if (this.has(edge) && this.chi2(edge) > bound) edges.push(edge);
    return edges;
  }

  /** The robust edges whose weight is far from what their error at the last evaluation asks for. */
  misweighted(): number[] {
    const edges = [];
    for (const [edge, weight] of this.weights) {
      const wanted = this.wantedWeight(edge);
      if (wanted > STALE_WEIGHT * weight || weight > STALE_WEIGHT * wanted) edges.push(edge);
    }
    return edges;
  }

  /** Gives the robust ones among the edges, or among all, the weights for their errors at the last evaluation. */
  reweigh(edges: Iterable<number> = this.weights.keys()): void {
    if (this.weights.size === 0) return;
    for (const edge of edges) {
      if (!this.weights.has(edge)) continue;
      this.weights.set(edge, this.wantedWeight(edge));
      this.memory.arena.f64[(this.recordOf[edge] + EDGE_WEIGHT) >>> 3] = this.wantedWeight(edge);
    }
  }

  /** The `edges` keep their chi2. Without them, all are linearised, which must be at the estimates and with the sign 1. */
  linearize(edges: readonly number[] | undefined, states: number, sign: number): void {
    const { f64, i32 } = this.memory.arena;
    for (const [type, { kernels, list, count, capacity }] of this.groups) {
      const chosen = (list >>> 2) + capacity;
      let end = chosen;
      for (const edge of edges ?? []) if (this.store.edges.type(edge) === type) i32[end++] = this.recordOf[edge];
      if (!edges) kernels.linearize(list, count, states);
      else {
        const errors = new Float64Array(end - chosen).map((_, at) => f64[(i32[chosen + at] + EDGE_CHI2) >>> 3]);
        for (let at = chosen; at < end; at++) f64[(i32[at] + EDGE_WEIGHT) >>> 3] *= sign;
        kernels.linearize(4 * chosen, end - chosen, states);
        for (let at = chosen; at < end; at++) {
          f64[(i32[at] + EDGE_WEIGHT) >>> 3] *= sign;
          f64[(i32[at] + EDGE_CHI2) >>> 3] = errors[at - chosen];
        }
      }
    }
  }

  /** As of the last evaluation. */
  chi2(edge: number): number {
    return this.memory.arena.f64[(this.recordOf[edge] + EDGE_CHI2) >>> 3];
  }

  private wantedWeight(edge: number): number {
    return this.store.edges.kernels.get(edge)?.weight(this.chi2(edge)) ?? 1;
  }

  private groupWithRoom(type: EdgeType): Group {
    const { memory } = this;
    let group = this.groups.get(type);
    if (!group) {
      group = {
        layout: edgeRecord(type),
        kernels: memory.arena.instance(edgeProgram(type)),
        list: 0,
        count: 0,
        capacity: 0,
      };
      this.groups.set(type, group);
    }
    if (group.count < group.capacity) return group;
    group.capacity = Math.max(1024, 2 * group.count);
    const list = memory.allocate(8 * group.capacity);
    memory.arena.i32.copyWithin(list >>> 2, group.list >>> 2, (group.list >>> 2) + group.count);
    group.list = list;
    return group;
  }
}
