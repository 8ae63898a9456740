import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import { areConsecutive } from '../../../graph/id-ranges.ts';
import { compareIds } from '../../../graph/ids.ts';
import { odometryMask, pathTables, trajectory } from '../../../graph/odometry.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import type { TimeOf } from '../../robust/revisits.ts';

/** A path that starts anew is this many poses after any other, so that the two have no neighbouring stretches. */
const GAP = 100;
/** Times wrap round, so that cells stay exact however long a window runs. */
const PERIOD = 2 ** 28;

/**
 * The order of travel, and which edges are odometry, while poses arrive. A new pose *follows* the one with the nearest lower id
 * among those that it is joined to and that nothing follows yet. Edges between the two are odometry, as are any between
 * consecutive ids. So ids may have gaps, and several robots may take turns.
 */
export class LivePath {
  readonly timeOf: TimeOf = (vertex) => (vertex < this.times.length ? this.times[vertex] - 1 : -1);
  private readonly store: GraphStore;
  /** By vertex, its time plus 1, and the pose that follows it plus 1. */
  private times = new Int32Array(0);
  private followers = new Int32Array(0);
  private latest = 0;
  private isPathTable: Uint8Array = new Uint8Array(0);
  private usedTables = 0;

  /** The poses that the store has are in the order of their ids. */
  constructor(store: GraphStore) {
    this.store = store;
    this.makeRoom();
    const { edges } = store;
    const all = edges.all();
    const mask = odometryMask(store, all);
    for (const pose of trajectory(store)) this.times[pose] = ++this.latest;
    for (const edge of all.filter((own) => mask[own])) {
      const [first, second] = this.posesOf(edge).sort((one, other) => this.compare(one, other));
      this.followers[first] = second + 1;
    }
  }

  /** Gives times to the poses that these edges are the first to name. */
  follow(edges: readonly number[]): void {
    this.makeRoom();
    const { times, followers } = this;
    const joined = new Map<number, number[]>();
    for (const edge of edges) {
      const poses = this.posesOf(edge);
      for (const pose of poses) if (times[pose] === 0) joined.set(pose, poses.concat(joined.get(pose) ?? []));
    }
    for (const pose of [...joined.keys()].sort((one, other) => this.compare(one, other))) {
      let leader = NO_VERTEX;
      for (const other of joined.get(pose) ?? []) {
        if (
          followers[other] === 0 &&
          this.isBefore(other, pose) &&
          (leader === NO_VERTEX || this.isBefore(leader, other))
        )
          leader = other;
      }
      if (leader !== NO_VERTEX) followers[leader] = pose + 1;
      times[pose] = 1 + ((leader === NO_VERTEX ? this.latest + GAP : times[leader]) % PERIOD);
      this.latest = Math.max(this.latest, times[pose]) % PERIOD;
    }
  }

  isOdometry(edge: number): boolean {
    const { ids } = this.store.vertices;
    const poses = this.posesOf(edge);
    const isNext = (pose: number, next: number) =>
      this.followers[pose] === next + 1 || (this.isBefore(pose, next) && areConsecutive(ids[pose], ids[next]));
    return poses.some((pose) => poses.some((next) => isNext(pose, next)));
  }

  forget(vertex: number): void {
    if (vertex < this.times.length) this.times[vertex] = this.followers[vertex] = 0;
  }

  private posesOf(edge: number): number[] {
    const { edges, vertices } = this.store;
    const poses = [];
    for (let at = 0; at < edges.arity(edge); at++)
      if (this.isPathTable[vertices.tableIndex(edges.end(edge, at))]) poses.push(edges.end(edge, at));
    return poses;
  }

  private isBefore(pose: number, other: number): boolean {
    const { vertices } = this.store;
    return vertices.tableIndex(pose) === vertices.tableIndex(other) && this.compare(pose, other) < 0;
  }

  private compare(pose: number, other: number): number {
    return compareIds(this.store.vertices.ids[pose], this.store.vertices.ids[other]);
  }

  private makeRoom(): void {
    const { vertices, edges } = this.store;
    this.times = withRoom(this.times, vertices.slots.end);
    this.followers = withRoom(this.followers, vertices.slots.end);
    const used = edges.tables.reduce((count, { type, rows }) => count + Number(rows.count > 0 && !type.marginal), 0);
    if (used !== this.usedTables) [this.usedTables, this.isPathTable] = [used, pathTables(this.store)];
  }
}
