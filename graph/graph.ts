import type { EdgeOptions } from './arguments.ts';
import {
  edgeCopy,
  estimatesOf,
  ofType,
  sortedIds,
  vertexCopy,
  type Edge,
  type Estimates,
  type Vertex,
} from './copies.ts';
import type { EdgeHandle } from './edge-store.ts';
import type { EdgeType } from './edge-type.ts';
import { addEdge, addVertex, checkedEstimate, checkEdge, edgesOf, editable, findEdge, findVertex } from './edits.ts';
import { InputError } from './errors.ts';
import { canonicalId, type VertexId } from './ids.ts';
import { join, type JoinOptions } from './join.ts';
import { marginalize } from './marginal/marginalize.ts';
import { RobustKernel, type Robust } from './robust.ts';
import { GraphStore } from './store.ts';
import { Actions } from './symmetry/actions.ts';
import type { VertexOptions } from './vertex-options.ts';
import { NO_VERTEX } from './vertex-store.ts';
import type { VertexType } from './vertex-type.ts';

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

  /** Adds a copy of another graph, with its ids shifted. Returns the new handle for each of its edges' handles. */
  addGraph(graph: Graph, options: JoinOptions = {}): Map<EdgeHandle, EdgeHandle> {
    const store = editable(this.store);
    const handles = join(store, graph?.store, options, {
      addVertex: (vertex) => addVertex(store, vertex.type, vertex.id, vertex.estimate, vertex),
      copyEdge: (source, edge, ends) => store.edges.addCopy(source, edge, ends),
    });
    store.marginalizedChi2 += graph.store.marginalizedChi2;
    return handles;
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

  /** Of all vertices of the type that have one. */
  estimates(type: VertexType): Estimates {
    return estimatesOf(this.store, type, ofType(this.store, type));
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

  /** Undoes `fix`, and lets go of any single entries that are held. */
  free(id: VertexId): void {
    editable(this.store).vertices.setFixed(findVertex(this.store, id), false);
  }

  /** Sets the robust kernel of one edge, or of all present edges of a type. `undefined` takes it off. */
  setRobust(target: EdgeHandle | EdgeType, robust: Robust | undefined): void {
    const { edges } = editable(this.store);
    const kernel = robust && new RobustKernel(robust);
    for (const edge of edgesOf(this.store, target)) edges.setKernel(edge, kernel);
  }

  vertex(id: VertexId): Vertex {
    return vertexCopy(this.store, findVertex(this.store, id));
  }

  edge(handle: EdgeHandle): Edge {
    return edgeCopy(this.store, findEdge(this.store, handle));
  }

  /** In ascending order of id. */
  *vertices(): IterableIterator<Vertex> {
    for (const id of sortedIds(this.store)) if (this.hasVertex(id)) yield this.vertex(id);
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
