import type { EdgeOptions } from '../../graph/arguments.ts';
import type { EdgeHandle, EdgeStore } from '../../graph/edge-store.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import * as edits from '../../graph/edits.ts';
import { InputError } from '../../graph/errors.ts';
import { canonicalId, type VertexId } from '../../graph/ids.ts';
import { isReady, place, placingOrder } from '../../graph/placement.ts';
import type { RobustKernel } from '../../graph/robust.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { VertexOptions } from '../../graph/vertex-options.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { isDue, isLocatable, Sightings } from '../initialize/locate.ts';
import { Changes } from './changes.ts';
import type { Incidence } from '../../graph/incidence.ts';

/** What changes are collected for. */
export interface Stage {
  readonly store: GraphStore;
  readonly incidence: Incidence;
  /** The estimates that are being solved for, which the store has only once they are published. */
  readonly points: { has(vertex: number): boolean; publish(vertex: number): void };
}

/** Checks the changes that a caller asks for, and collects them in a changes. A call that throws changes nothing. */
export class Staging {
  readonly changes = new Changes();
  readonly model: Stage;

  constructor(model: Stage) {
    this.model = model;
  }

  addVertex(type: VertexType, id: VertexId, estimate: ArrayLike<number> | undefined, options: VertexOptions): number {
    this.refuseLeaving(canonicalId(id));
    const vertex = edits.addVertex(this.model.store, type, id, estimate, options);
    this.changes.vertices.push(vertex);
    if (estimate) this.changes.placed.push(vertex);
    return vertex;
  }

  addEdge(type: EdgeType, ids: ArrayLike<VertexId>, measurement: ArrayLike<number>, options: EdgeOptions): number {
    const { store } = this.model;
    const checked = edits.checkEdge(store, type, ids, measurement, options);
    const created = placingOrder(type, (position) => checked.ends[position] !== NO_VERTEX);
    const unknown = checked.ends.findIndex((end, position) => end === NO_VERTEX && !created.includes(position));
    if (unknown >= 0) {
      const vertex = checked.ids[unknown];
      const cause = `there is no vertex ${vertex}, and this edge cannot place it. Add the vertex first`;
      throw new InputError(`${type.name} edge (${checked.ids.join(', ')}): ${cause}.`, { vertex });
    }
    for (const id of checked.ids) this.refuseLeaving(id);
    const edge = edits.addEdge(store, checked);
    for (const position of created) this.changes.vertices.push(store.edges.end(edge, position));
    this.takeEdge(edge);
    return edge;
  }

  /** Adds an edge of another store, which needs no checks, between vertices of this one. */
  copyEdge(source: EdgeStore, edge: number, ends: readonly number[], defaultKernel?: RobustKernel): number {
    const { edges } = this.model.store;
    const copy = edges.addCopy(source, edge, ends);
    if (defaultKernel && !edges.kernels.has(copy)) edges.setKernel(copy, defaultKernel);
    this.takeEdge(copy);
    return copy;
  }

  removeEdge(handle: EdgeHandle): void {
    this.changes.removedEdges.add(this.findEdge(handle));
  }

  removeVertex(id: VertexId): void {
    const vertex = this.findVertex(id);
    const { incidence, store } = this.model;
    for (const edge of incidence.of(vertex)) if (!store.edges.type(edge).marginal) this.changes.removedEdges.add(edge);
    this.changes.marginalized.delete(vertex);
    this.changes.sparse.delete(vertex);
    this.changes.removedVertices.add(vertex);
  }

  marginalize(ids: Iterable<VertexId>, isSparse = false): void {
    for (const vertex of Array.from(ids, (id) => this.findVertex(id))) {
      this.changes.marginalized.add(vertex);
      this.changes.sparse[isSparse ? 'add' : 'delete'](vertex);
    }
  }

  setFixed(id: VertexId, fixed: boolean): void {
    const { vertices } = this.model.store;
    const vertex = this.findVertex(id);
    if (fixed && !vertices.hasEstimate(vertex)) {
      throw new InputError(`Vertex ${id} needs an estimate to be fixed.`, { vertex: id });
    }
    if (!this.changes.wasFixed.has(vertex)) this.changes.wasFixed.set(vertex, vertices.isFixed(vertex));
    const held = vertices.held.get(vertex);
    if (held) this.changes.wasHeld.set(vertex, held);
    vertices.setFixed(vertex, fixed);
  }

  setEstimate(id: VertexId, estimate: ArrayLike<number>): void {
    const { store, points } = this.model;
    const vertex = this.findVertex(id);
    const values = edits.checkedEstimate(store.vertices.type(vertex), id, estimate, store.vertices.bounds.get(vertex));
    if (points.has(vertex)) return void this.changes.estimates.set(vertex, values);
    if (store.vertices.hasEstimate(vertex)) return this.changes.replace(store, vertex, values);
    this.start(vertex, values);
  }

  /** Gives estimates to the landmarks that have none, if the new edges make theirs suffice. */
  locateLandmarks(): void {
    const { changes, model } = this;
    const { store, incidence } = model;
    let fresh: Map<number, number> | undefined;
    const count = (edge: number) => {
      const position = this.onlyUnplaced(edge);
      const vertex = position < 0 ? NO_VERTEX : store.edges.end(edge, position);
      if (vertex !== NO_VERTEX) (fresh ??= new Map()).set(vertex, (fresh.get(vertex) ?? 0) + 1);
    };
    changes.edges.forEach(count);
    for (const vertex of changes.placed) incidence.of(vertex).forEach(count);
    for (const [vertex, arrivals] of fresh ?? []) {
      const isUsable = (edge: number) =>
        this.onlyUnplaced(edge) >= 0 && !changes.removedEdges.has(edge) && !store.edges.rejected.has(edge);
      const edges = incidence.of(vertex).filter(isUsable);
      const publish = (end: number) => this.publish(end);
      if (!isLocatable(store, vertex) || edges.length < 2 || !isDue(store, vertex, edges, arrivals, publish)) continue;
      const sightings = new Sightings(store, vertex, edges, publish);
      const { fit, isAmbiguous } = sightings.locate();
      if (!isAmbiguous && sightings.suffice(fit)) this.start(vertex, fit.state);
    }
  }

  /** Writes the vertex's present estimate to the store, with a change that waits for the update. */
  publish(vertex: number): void {
    const given = this.changes.estimates.get(vertex);
    if (given) this.model.store.vertices.setEstimate(vertex, given);
    else this.model.points.publish(vertex);
  }

  findVertex(id: VertexId): number {
    const vertex = edits.findVertex(this.model.store, id);
    if (this.changes.removedVertices.has(vertex))
      throw new InputError(`Vertex ${id} has been removed.`, { vertex: id });
    return vertex;
  }

  findEdge(handle: EdgeHandle): number {
    const edge = edits.findEdge(this.model.store, handle);
    if (!this.changes.removedEdges.has(edge)) return edge;
    throw new InputError(`The edge with the handle ${handle} has been removed.`, { edge: handle });
  }

  private start(vertex: number, estimate: ArrayLike<number>): void {
    this.changes.placed.push(vertex);
    this.model.store.vertices.setEstimate(vertex, estimate);
    this.placeFrom([...this.model.incidence.of(vertex)]);
  }

  private takeEdge(edge: number): void {
    this.changes.edges.push(edge);
    this.model.incidence.add(edge);
    this.placeFrom([edge]);
  }

  /** Gives estimates to the vertices that these edges can place, and to all that can be placed from there. */
  private placeFrom(pending: number[]): void {
    const { store, incidence } = this.model;
    for (let next = 0; next < pending.length; next++) {
      const edge = pending[next];
      if (this.changes.removedEdges.has(edge)) continue;
      const type = store.edges.type(edge);
      const isPlaced = (position: number) => store.vertices.hasEstimate(store.edges.end(edge, position));
      for (const position of placingOrder(type, isPlaced)) {
        for (let other = 0; other < store.edges.arity(edge); other++) this.publish(store.edges.end(edge, other));
        // A formula before it may have failed.
        if (!isReady(type, position, isPlaced) || !place(store, edge, position)) continue;
        const vertex = store.edges.end(edge, position);
        this.changes.placed.push(vertex);
        for (const other of incidence.of(vertex)) if (other !== edge) pending.push(other);
      }
    }
  }

  /** The position of the edge's one vertex that has no estimate, or −1 if there are none or several. */
  private onlyUnplaced(edge: number): number {
    const { vertices, edges } = this.model.store;
    let found = -1;
    for (let position = 0; position < edges.arity(edge); position++) {
      if (vertices.hasEstimate(edges.end(edge, position))) continue;
      if (found >= 0) return -1;
      found = position;
    }
    return found;
  }

  private refuseLeaving(id: VertexId): void {
    if (!this.changes.removedVertices.has(this.model.store.vertices.indexOf(id))) return;
    throw new InputError(`Vertex ${id} has been removed. Its id can be used again after the next update.`, {
      vertex: id,
    });
  }
}
