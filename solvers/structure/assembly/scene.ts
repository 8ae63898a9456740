import type { Bytes, Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { NONE, type Estimates, type Topology } from '../../../graph/assembly/topology.ts';

/** A graph with its views and its estimates. */
export class Scene {
  graph!: Topology;
  estimates!: Estimates;
  /** By table of edges, as in `View`. The point is `NONE` for a type that is no view. */
  points!: Ints;
  cameras!: Ints;
  plainPoints!: Bytes;
  cameraPoses!: Bytes;

  /** And is definite. */
  @inline isView(edge: i32): bool {
    return this.points[this.graph.edgeTables[edge]] !== NONE && this.graph.isDefinite(edge);
  }

  @inline pointOf(edge: i32): i32 {
    return this.end(edge, this.points[this.graph.edgeTables[edge]]);
  }

  @inline cameraOf(edge: i32): i32 {
    return this.end(edge, this.cameras[this.graph.edgeTables[edge]]);
  }

  @inline hasPlainPoint(edge: i32): bool {
    return this.plainPoints[this.graph.edgeTables[edge]] !== 0;
  }

  @inline hasCameraPose(edge: i32): bool {
    return this.cameraPoses[this.graph.edgeTables[edge]] !== 0;
  }

  @inline dimension(edge: i32): i32 {
    return this.graph.dimensions[this.graph.edgeTables[edge]];
  }

  @inline arity(edge: i32): i32 {
    return this.graph.arity(edge);
  }

  @inline end(edge: i32, position: i32): i32 {
    return this.graph.end(edge, position);
  }

  @inline isFixed(vertex: i32): bool {
    return this.graph.isFixed(vertex);
  }

  @inline areAlike(vertex: i32, other: i32): bool {
    return this.graph.vertexTables[vertex] === this.graph.vertexTables[other];
  }

  @inline coordinate(vertex: i32, axis: i32): f64 {
    return this.estimates.values[this.estimates.indexOf(this.graph, vertex) + axis];
  }
}
