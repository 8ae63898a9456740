import type { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import { IntList } from '../../../blockmatrix/wasm/int-list.ts';
import type { EdgeStore, EdgeTable } from '../../../graph/edge-store.ts';
import {
  EDGE_CHI2,
  EDGE_WEIGHT,
  edgeProgram,
  edgeRecord,
  firstVertexProgram,
  startRecord,
  type EdgeKernels,
  type EdgeRecord,
  type FirstVertexKernel,
} from '../../../graph/trace/edge-kernels.ts';
import type { Score } from '../objective.ts';
import { Slabs } from '../../../blockmatrix/wasm/slabs.ts';
import { ownedFormOf, type ViewEnds } from './view-ends.ts';

/** A robust edge is linearised again once its weight is off by this factor. */
const STALE_WEIGHT = 1.2;

type Kernel = keyof (EdgeKernels & FirstVertexKernel);

/** The edges of one type. */
export interface Group {
  readonly layout: EdgeRecord;
  readonly arity: number;
  /** `linearizeFirst` only evaluates the edges whose first vertex is no point. */
  readonly kernels: EdgeKernels & FirstVertexKernel;
  /** The records of those that have joined, and of those that are chosen for the next `runChosen`. */
  readonly joined: IntList;
  readonly chosen: IntList;
}

/** The records of a growing set of edges, for their kernels. An edge has a record first, and counts once it has joined. */
export class EdgeRecords {
  /** How many have joined. */
  count = 0;
  /** By edge index, or 0. */
  recordOf = new Uint32Array(0);
  private joined = new Int32Array(0);
  private readonly arena: Arena;
  private readonly edges: EdgeStore;
  private readonly ends: ViewEnds;
  private readonly slabs: Slabs;
  private readonly groups: Group[] = [];
  private readonly groupsByTable: (Group | undefined)[] = [];
  /** Those that have joined with a robust kernel. */
  private readonly robust: number[] = [];

  constructor(arena: Arena, edges: EdgeStore, ends: ViewEnds) {
    this.ends = ends;
    this.arena = arena;
    this.edges = edges;
    this.slabs = new Slabs(arena);
  }

  has(edge: number): boolean {
    return edge < this.recordOf.length && this.recordOf[edge] > 0;
  }

  get isRobust(): boolean {
    return this.robust.length > 0;
  }

  groupOf(edge: number): Group {
    return (this.groupsByTable[this.edges.tableIndex(edge)] ??= this.addGroup(this.edges.table(edge)));
  }

  /** Returns its record, in which the caller fills in the addresses. */
  add(edge: number): number {
    const { arena, edges } = this;
    const record = this.slabs.take(this.groupOf(edge).layout.bytes);
    startRecord(arena.f64, record, edges.table(edge), edges.row(edge));
    this.recordOf = withRoom(this.recordOf, edge + 1);
    return (this.recordOf[edge] = record);
  }

  join(edge: number): void {
    this.groupOf(edge).joined.push(this.recordOf[edge]);
    this.joined = withRoom(this.joined, this.count + 1);
    this.joined[this.count++] = edge;
    if (this.edges.kernels.size > 0 && this.edges.kernels.has(edge)) this.robust.push(edge);
  }

  /** It may grow the arena. */
  choose(edge: number): void {
    this.groupOf(edge).chosen.push(this.recordOf[edge]);
  }

  /** Every kernel leaves the edges' chi2 at these states in their records, and returns the sum. */
  runChosen(kernel: Kernel, states: number): number {
    const chi2 = this.runOn('chosen', kernel, states);
    for (const { chosen } of this.groups) chosen.length = 0;
    return chi2;
  }

  run(edges: readonly number[], kernel: Kernel, states: number): number {
    for (let at = 0; at < edges.length; at++) this.choose(edges[at]);
    return this.runChosen(kernel, states);
  }

  runJoined(kernel: Kernel, states: number): number {
    return this.runOn('joined', kernel, states);
  }

  /** Of those that have joined. The cost is summed afresh, because a huge chi2 would leave its rounding in a difference. */
  evaluate(states: number): Score {
    const chi2 = this.runJoined('evaluate', states);
    if (!this.isRobust) return { chi2, cost: chi2 };
    return { chi2, cost: this.joined.subarray(0, this.count).reduce((sum, edge) => sum + this.cost(edge), 0) };
  }

  /** This and all that follow are as of the edge's last kernel. */
  chi2(edge: number): number {
    return this.arena.f64[(this.recordOf[edge] + EDGE_CHI2) >>> 3];
  }

  cost(edge: number): number {
    const { kernels } = this.edges;
    return (kernels.size > 0 ? kernels.get(edge)?.cost(this.chi2(edge)) : undefined) ?? this.chi2(edge);
  }

  /** Those that have joined, and whose chi2 is above a bound. */
  above(bound: number): number[] {
    const { joined } = this;
    const edges = [];
    for (let at = 0; at < this.count; at++) if (this.chi2(joined[at]) > bound) edges.push(joined[at]);
    return edges;
  }

  /** The robust edges whose weight is far from what their error asks for. */
  misweighted(): number[] {
    return this.robust.filter((edge) => {
      const [weight, wanted] = [this.arena.f64[(this.recordOf[edge] + EDGE_WEIGHT) >>> 3], this.wantedWeight(edge)];
      return wanted > STALE_WEIGHT * weight || weight > STALE_WEIGHT * wanted;
    });
  }

  reweigh(edges: readonly number[]): void {
    if (this.edges.kernels.size === 0) return;
    for (const edge of edges) this.arena.f64[(this.recordOf[edge] + EDGE_WEIGHT) >>> 3] = this.wantedWeight(edge);
  }

  private addGroup(table: EdgeTable): Group {
    const { arena } = this;
    const { arity } = table;
    const { type } = ownedFormOf(table.type);
    const { evaluate, linearize } = arena.instance(edgeProgram(type));
    const isOfPoint = this.ends.isPoint(type.vertices[0]);
    const linearizeFirst = isOfPoint ? arena.instance(firstVertexProgram(type)).linearizeFirst : evaluate;
    const [joined, chosen] = [new IntList(arena), new IntList(arena)];
    const kernels = { evaluate, linearize, linearizeFirst };
    return (this.groups[this.groups.length] = { layout: edgeRecord(type), arity, kernels, joined, chosen });
  }

  private wantedWeight(edge: number): number {
    return this.edges.kernels.get(edge)?.weight(this.chi2(edge)) ?? 1;
  }

  private runOn(list: 'joined' | 'chosen', kernel: Kernel, states: number): number {
    let chi2 = 0;
    for (const group of this.groups) chi2 += group.kernels[kernel](group[list].address, group[list].length, states);
    return chi2;
  }
}
