import { areConsecutive } from '../../../graph/id-ranges.ts';
import { compareIds } from '../../../graph/ids.ts';
import { pathTables } from '../../../graph/odometry.ts';
import type { GraphStore } from '../../../graph/store.ts';
import type { TimeOf } from '../../robust/revisits.ts';

/** A path that starts anew is this many poses after any other, so that the two have no neighbouring stretches. */
const GAP = 2 ** 16;
/** Times wrap round, so that cells stay exact however long a window runs. */
const PERIOD = 2 ** 28;
/** An id that is so many times further on than any step of a path so far starts another. */
const MOST_STEP_RATIO = 8;

interface Place {
  readonly time: number;
  /** The largest difference between an id and the next, up to here. */
  readonly step: number;
  leader: Place | undefined;
  /** It stays when that pose goes, unless that was the last. */
  follower: Place | undefined;
}

/**
 * The order of travel, and which edges are odometry, while poses arrive. A new pose *follows* the end of a path that it is joined
 * to, if that has a lower id: the one with the id just before its own, or else that of its first edge. Edges between the two are
 * odometry, as are any between consecutive ids. So ids may have gaps, and several robots may take turns.
 */
export class LivePath {
  readonly timeOf: TimeOf = (vertex) => this.places[vertex]?.time ?? -1;
  private readonly store: GraphStore;
  /** By vertex. */
  private readonly places: (Place | undefined)[] = [];
  private paths = 0;
  private isPathTable: Uint8Array = new Uint8Array(0);
  private usedTables = 0;

  /** It follows the edges that the store has. */
  constructor(store: GraphStore) {
    this.store = store;
    const { edges } = store;
    const all = Array.from(edges.all());
    this.follow(all.filter((edge) => !edges.rejected.has(edge)));
    this.follow([...edges.rejected]);
  }

  /** Gives times to the poses that these edges are the first to name. */
  follow(edges: readonly number[]): void {
    const { places, store } = this;
    const { ids } = store.vertices;
    this.findPathTables();
    const joined = new Map<number, number[]>();
    for (const edge of edges) {
      const poses = store.edges.type(edge).marginal ? [] : this.posesOf(edge);
      for (const pose of poses) if (!places[pose] && !joined.get(pose)?.push(...poses)) joined.set(pose, [...poses]);
    }
    for (const [pose, others] of [...joined].sort(([one], [other]) => compareIds(ids[one], ids[other]))) {
      const stepFrom = (other: number) => Number(BigInt(ids[pose]) - BigInt(ids[other]));
      const ends = others.filter((other) => {
        const { follower, step = 0 } = places[other] ?? {};
        return !follower && this.isBefore(other, pose) && (step === 0 || stepFrom(other) <= MOST_STEP_RATIO * step);
      });
      const end = ends.find((other) => areConsecutive(ids[other], ids[pose])) ?? ends.at(0);
      const leader = end === undefined ? undefined : places[end];
      const time = (leader ? leader.time + 1 : GAP * this.paths++) % PERIOD;
      const step = leader ? Math.max(leader.step, stepFrom(end as number)) : 0;
      while (places.length < pose) places.push(undefined);
      places[pose] = { time, step, leader, follower: undefined };
      if (leader) leader.follower = places[pose];
    }
  }

  isOdometry(edge: number): boolean {
    const { places } = this;
    const { ids } = this.store.vertices;
    const poses = this.posesOf(edge);
    const isNext = (pose: number, next: number) =>
      this.isBefore(pose, next) &&
      (areConsecutive(ids[pose], ids[next]) || (places[pose] && places[next]?.leader === places[pose]));
    return poses.some((pose) => poses.some((next) => isNext(pose, next)));
  }

  forget(vertex: number): void {
    const place = this.places[vertex];
    if (!place) return;
    const { leader, follower } = place;
    if (leader && !follower) leader.follower = undefined;
    if (follower) follower.leader = undefined;
    place.leader = place.follower = this.places[vertex] = undefined;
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
    return vertices.tableIndex(pose) === vertices.tableIndex(other) && vertices.ids[pose] < vertices.ids[other];
  }

  private findPathTables(): void {
    const { tables } = this.store.edges;
    const used = tables.reduce((count, { type, rows }) => count + Number(rows.count > 0 && !type.marginal), 0);
    if (used !== this.usedTables) [this.usedTables, this.isPathTable] = [used, pathTables(this.store)];
  }
}
