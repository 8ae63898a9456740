import type { GraphStore } from '../../graph/store.ts';
import { odometryMask, trajectory } from '../../graph/odometry.ts';
import { placeAlongTree } from './tree.ts';

/** A graph's edges in the order in which a robot would have met them, and its vertices placed as they come. */
export class Stages {
  /** Each comes with the last of its poses. Those with no pose come at the end. */
  readonly edges: Int32Array;
  readonly odometry: Uint8Array;
  private readonly store: GraphStore;
  /** By vertex index, the place in `edges` of its first. */
  private readonly firstEdge: Int32Array;

  constructor(store: GraphStore, edges: Int32Array) {
    this.store = store;
    this.odometry = odometryMask(store, edges);
    const timeOfPose = new Int32Array(store.vertices.slots.end);
    const poses = trajectory(store);
    poses.forEach((pose, at) => (timeOfPose[pose] = at + 1));
    // Sorting numbers that hold both is several times faster than sorting with a function.
    const span = store.edges.slots.end;
    const keys = Float64Array.from(edges, (edge) => {
      let time = 0;
      for (let end = 0; end < store.edges.arity(edge); end++)
        time = Math.max(time, timeOfPose[store.edges.end(edge, end)]);
      return (2 * (time || poses.length + 1) - this.odometry[edge]) * span + edge;
    });
    this.edges = Int32Array.from(keys.sort(), (key) => key % span);
    this.firstEdge = new Int32Array(timeOfPose.length).fill(edges.length);
    for (let at = edges.length - 1; at >= 0; at--) {
      for (let end = 0; end < store.edges.arity(this.edges[at]); end++)
        this.firstEdge[store.edges.end(this.edges[at], end)] = at;
    }
  }

  /** Places the vertices that the edges from `begin` up to `end` bring, from those that were there before. */
  place(begin: number, end: number): void {
    const keeps = (vertex: number) => this.firstEdge[vertex] < begin;
    placeAlongTree(this.store, this.edges.subarray(begin, end), { keeps, preferred: this.odometry });
  }
}
