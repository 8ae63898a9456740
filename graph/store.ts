import { Arena } from '../blockmatrix/wasm/arena.ts';
import { EdgeStore } from './edge-store.ts';
import { InputError, type Place } from './errors.ts';
import { IdRanges } from './id-ranges.ts';
import type { VertexId } from './ids.ts';
import { NO_VERTEX, VertexStore } from './vertex-store.ts';
import { walks } from './walks.ts';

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

/** What a graph knows of the incremental solver that it is a copy of, so that another can go on in its place. */
export interface Checkpoint {
  /** The solver's own, which it checks. */
  readonly options: Readonly<Record<string, unknown>>;
  /** The vertices that held its gauge. */
  readonly anchors: readonly VertexId[];
  /** Whether the graph may have anything that the solver had not taken in. */
  readonly isEdited: boolean;
}

/** What is behind a `Graph`. Solvers and file formats work on this, by index. */
export class GraphStore {
  readonly vertices: VertexStore;
  readonly edges: EdgeStore;
  origin: Origin | undefined;
  /** What the edges of marginalised vertices add to chi2, whatever the estimates of the others. */
  marginalizedChi2 = 0;
  /** The ids of the vertices that went into those. */
  marginalizedIds = new IdRanges();
  checkpoint: Checkpoint | undefined;
  /** Whether a solve is running on it, whose result would overwrite any change. */
  isBeingSolved = false;

  constructor(vertices = new VertexStore(), edges = new EdgeStore(), origin?: Origin) {
    this.vertices = vertices;
    this.edges = edges;
    this.origin = origin;
  }

  /** As in g2o, an edge does not count while all its vertices are fixed. */
  counts(edge: number): boolean {
    const { arity, ends, type } = this.edges.table(edge);
    for (let end = this.edges.row(edge) * arity, last = end + arity; end < last; end++) {
      if (!this.vertices.isFixed(ends[end])) return true;
    }
    return type.marginal?.alwaysCounts ?? false;
  }

  /** The edges that count, rejected ones too. */
  countedEdges(): Int32Array {
    const { edges, vertices } = this;
    let counted = edges.all();
    if (vertices.allFixed().length === 0) return counted;
    const tableOf = new Int32Array(edges.tableIndices);
    edges.tables.forEach(({ type, ends, arity }, table) => {
      if (type.marginal?.alwaysCounts) return;
      counted = Arena.scratch((arena) =>
        walks.withoutFixed(arena, counted, tableOf, edges.rows, table, ends, arity, vertices.flags),
      );
    });
    return counted;
  }

  /** The first vertex with no estimate, or `NO_VERTEX`. */
  firstWithoutEstimate(): number {
    return this.vertices.withoutEstimates()[0] ?? NO_VERTEX;
  }

  requireEstimates(): void {
    const missing = this.firstWithoutEstimate();
    if (missing === NO_VERTEX) return;
    const message = `${this.describeVertex(missing)} has no estimate. Give it one, or optimize the graph.`;
    throw new InputError(message, this.placeOfVertex(missing));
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
    copy.marginalizedChi2 = this.marginalizedChi2;
    copy.marginalizedIds = new IdRanges(this.marginalizedIds.ranges);
    copy.checkpoint = this.checkpoint;
    return copy;
  }
}
