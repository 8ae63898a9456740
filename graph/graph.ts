import { unpack } from '../blockmatrix/dense/symmetric.ts';
import type { EdgeOptions } from './arguments.ts';
import type { EdgeHandle } from './edge-store.ts';
import { sizeOf, type EdgeType } from './edge-type.ts';
import { addEdge, addVertex, checkedEstimate, checkEdge, editable, findEdge, findVertex } from './edits.ts';
import { InputError } from './errors.ts';
import { canonicalId, compareIds, type VertexId } from './ids.ts';
import { marginalize } from './marginal/marginalize.ts';
import { RobustKernel, type Robust } from './robust.ts';
import { GraphStore } from './store.ts';
import { Actions } from './symmetry/actions.ts';
import type { VertexOptions } from './vertex-options.ts';
import { NO_VERTEX } from './vertex-store.ts';
import type { VertexType } from './vertex-type.ts';

/** A copy of what a graph holds about a vertex. */
export interface Vertex {
  readonly id: VertexId;
  readonly type: VertexType;
  readonly estimate: number[] | undefined;
  /** Whether it is held as a whole. */
  readonly fixed: boolean;
  /** For each entry of its increment, if only some are held. */
  readonly held?: boolean[];
  readonly lower?: number[];
  readonly upper?: number[];
  /** In seconds. */
  readonly time?: number;
}

/** A copy of what a graph holds about an edge. */
export interface Edge {
  readonly handle: EdgeHandle;
  readonly type: EdgeType;
  readonly vertices: VertexId[];
  readonly measurement: number[];
  readonly parameters: number[][];
  /** The whole matrix, by rows. Where a file gave an indefinite one, this is the clamped one that is solved with. */
  readonly information: number[];
  /** Its own kernel, or else the one that the last `optimize` gave to all edges. */
  readonly robust: Robust | undefined;
  /** Present if the last `optimize` rejected it as false. Covariances and an `IncrementalSolver` then leave it out. */
  readonly rejected?: true;
  /** The line of the file that it was read from. */
  readonly line: number | undefined;
}

/** A least-squares problem: vertices are the unknowns, and edges the measurements. A call that throws changes nothing. */
export class Graph {
  /** @internal */
  store = new GraphStore();

  /** @internal */
  static of(store: GraphStore): Graph {
    return Object.assign(new Graph(), { store });
  }

  get vertexCount(): number {
    return this.store.vertices.slots.count;
  }

  get edgeCount(): number {
    return this.store.edges.slots.count;
  }

  /** What the reader had to guess, repair or leave out, if the graph came from a file. */
  get warnings(): readonly string[] {
    return this.store.origin?.warnings ?? [];
  }

  /** Without an estimate, the vertex gets one from its edges when the graph is solved. */
  addVertex(type: VertexType, id: VertexId, estimate?: ArrayLike<number>, options: VertexOptions = {}): void {
    addVertex(editable(this.store), type, id, estimate, options);
  }

  /** Vertices that do not exist yet are added, with no estimate. */
  addEdge(
    type: EdgeType,
    ids: ArrayLike<VertexId>,
    measurement: ArrayLike<number>,
    options: EdgeOptions = {},
  ): EdgeHandle {
    return this.store.edges.handle(
      addEdge(editable(this.store), checkEdge(this.store, type, ids, measurement, options)),
    );
  }

  removeEdge(handle: EdgeHandle): void {
    editable(this.store).edges.remove(findEdge(this.store, handle));
  }

  /** Removes the vertex's edges too. What a marginal prior says about its other vertices stays. O(edges of the graph). */
  removeVertex(id: VertexId): void {
    const { vertices, edges } = editable(this.store);
    const vertex = findVertex(this.store, id);
    const own = Array.from(edges.all()).filter((edge) => edges.ends(edge).includes(vertex));
    const priors = own.filter((edge) => edges.type(edge).marginal);
    const actions = new Actions(this.store);
    if (priors.length > 0) actions.learn(priors);
    marginalize(this.store, new Set([vertex]), priors, actions);
    for (const edge of own) edges.remove(edge);
    vertices.remove(vertex);
  }

  hasVertex(id: VertexId): boolean {
    return this.store.vertices.indexOf(canonicalId(id)) !== NO_VERTEX;
  }

  /** A copy of the vertex's numbers. */
  estimate(id: VertexId): number[] {
    const { estimate } = this.vertex(id);
    if (estimate) return estimate;
    throw new InputError(`Vertex ${id} has no estimate yet. Give it one, or optimize the graph.`, { vertex: id });
  }

  setEstimate(id: VertexId, estimate: ArrayLike<number>): void {
    const vertex = findVertex(editable(this.store), id);
    const { vertices } = this.store;
    vertices.setEstimate(vertex, checkedEstimate(vertices.type(vertex), id, estimate, vertices.bounds.get(vertex)));
  }

  /** Holds the vertex at its estimate. One that has none is held at its type's identity. */
  fix(id: VertexId): void {
    const { vertices } = editable(this.store);
    const vertex = findVertex(this.store, id);
    if (!vertices.hasEstimate(vertex)) vertices.setEstimate(vertex, vertices.type(vertex).identity);
    vertices.setFixed(vertex, true);
  }

  /** Undoes `fix`. */
  free(id: VertexId): void {
    editable(this.store).vertices.setFixed(findVertex(this.store, id), false);
  }

  /** Sets the robust kernel of one edge, or of all present edges of a type. `undefined` takes it off. */
  setRobust(target: EdgeHandle | EdgeType, robust: Robust | undefined): void {
    const { edges } = editable(this.store);
    const kernel = robust && new RobustKernel(robust);
    const chosen =
      typeof target === 'object'
        ? edges.all().filter((edge) => edges.type(edge) === target)
        : [findEdge(this.store, target)];
    for (const edge of chosen) {
      if (kernel) edges.kernels.set(edge, kernel);
      else edges.kernels.delete(edge);
    }
  }

  vertex(id: VertexId): Vertex {
    const { vertices } = this.store;
    const vertex = findVertex(this.store, id);
    const [held, bounds, time] = [vertices.held.get(vertex), vertices.bounds.get(vertex), vertices.times.get(vertex)];
    return {
      id: vertices.ids[vertex],
      type: vertices.type(vertex),
      estimate: vertices.hasEstimate(vertex) ? Array.from(vertices.estimate(vertex)) : undefined,
      fixed: vertices.isFixed(vertex),
      ...(held && { held: Array.from({ length: vertices.type(vertex).dimension }, (_, at) => held.includes(at)) }),
      ...(bounds && { lower: [...bounds.lower], upper: [...bounds.upper] }),
      ...(time !== undefined && { time }),
    };
  }

  edge(handle: EdgeHandle): Edge {
    const { vertices, edges } = this.store;
    const edge = findEdge(this.store, handle);
    const { type, constantCount, dimension } = edges.table(edge);
    const values = Array.from(edges.values(edge));
    const information = Array.from(unpack(values, constantCount, dimension));
    const kernel = edges.kernels.get(edge);
    return {
      handle,
      type,
      vertices: Array.from(edges.ends(edge), (vertex) => vertices.ids[vertex]),
      measurement: values.splice(0, sizeOf(type.measurement)),
      parameters: type.parameters.map((parameter) => values.splice(0, sizeOf(parameter))),
      information,
      robust: kernel && { kernel: kernel.kernel, width: kernel.width },
      ...(edges.rejected.has(edge) && { rejected: true }),
      line: this.store.placeOfEdge(edge).line,
    };
  }

  /** In ascending order of id. */
  *vertices(): IterableIterator<Vertex> {
    const { vertices } = this.store;
    const ids = Array.from(vertices.all(), (vertex) => vertices.ids[vertex]).sort(compareIds);
    for (const id of ids) if (this.hasVertex(id)) yield this.vertex(id);
  }

  /** In the order in which they were added, if none has been removed. */
  *edges(): IterableIterator<Edge> {
    const { edges } = this.store;
    for (const edge of edges.all()) if (edges.isAlive(edge)) yield this.edge(edges.handle(edge));
  }

  /** An independent copy, with the same ids and handles. */
  clone(): Graph {
    return Graph.of(this.store.clone());
  }
}
