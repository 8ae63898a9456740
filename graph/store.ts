import { EdgeStore, type EdgeHandle } from './edge-store.ts';
import type { Place } from './errors.ts';
import type { VertexId } from './ids.ts';
import type { RobustKernel } from './robust.ts';
import { VertexStore } from './vertex-store.ts';

/** Where a graph was read from. It never changes, so clones share it. A reader may keep more in it for its writer. */
export interface Origin {
  readonly format: string;
  /** What the reader had to guess, repair or leave out. */
  readonly warnings: readonly string[];
  /** The poses that g2o would hold inverted, which gives their covariances another order and frame. */
  readonly invertedPoses?: ReadonlySet<VertexId>;
  /** The file and the line of a number in the stores' `lines`, which count on through all files. 0 is no line. */
  locate(line: number): Pick<Place, 'file' | 'line'>;
}

/** How a solve weighed the edges, beyond their own kernels. */
export interface Weighting {
  /** For every edge that has none of its own. */
  readonly kernel: RobustKernel | undefined;
  /** The edges that it left out. */
  readonly rejected: readonly EdgeHandle[];
}

/** What is behind a `Graph`. Solvers and file formats work on this, by index. */
export class GraphStore {
  readonly vertices: VertexStore;
  readonly edges: EdgeStore;
  origin: Origin | undefined;
  /** That of the last solve, which its covariances have to share. */
  weighting: Weighting | undefined;

  constructor(vertices = new VertexStore(), edges = new EdgeStore(), origin?: Origin) {
    this.vertices = vertices;
    this.edges = edges;
    this.origin = origin;
  }

  placeOfVertex(vertex: number): Place {
    return { ...this.origin?.locate(this.vertices.lines[vertex]), vertex: this.vertices.ids[vertex] };
  }

  placeOfEdge(edge: number): Place {
    return { ...this.origin?.locate(this.edges.lines[edge]), edge: this.edges.handle(edge) };
  }

  /** For messages: "Pose2 7". */
  describeVertex(vertex: number): string {
    return `${this.vertices.type(vertex).name} ${this.vertices.ids[vertex]}`;
  }

  /** For messages: "Between2 edge (6, 7)". */
  describeEdge(edge: number): string {
    const ids = Array.from(this.edges.ends(edge), (vertex) => this.vertices.ids[vertex]);
    return `${this.edges.type(edge).name} edge (${ids.join(', ')})`;
  }

  clone(): GraphStore {
    const copy = new GraphStore(this.vertices.clone(), this.edges.clone(), this.origin);
    copy.weighting = this.weighting;
    return copy;
  }
}
