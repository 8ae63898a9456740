import { FREE, HELD, WAITING, type Linearization } from '../linear/resumed/linearization.ts';
import { isSamePin, joinedPins } from '../structure/pins.ts';
import type { Changes } from './changes.ts';
import type { LiveStructure } from './live-structure.ts';

/** The vertices and the edges that an update is the first to linearise. */
export interface Arrivals {
  readonly vertices: readonly number[];
  readonly edges: readonly number[];
}

export const NO_ARRIVALS: Arrivals = { vertices: [], edges: [] };

/** Takes vertices and edges into a linearisation and out of it, and keeps its factor as the structure asks. */
export class Intake {
  readonly model: Linearization;
  readonly structure: LiveStructure;
  /** The vertices where the next change is expected. */
  newest: number[] = [];
  /** Is told of each edge that is about to go for good. */
  onDrop: ((edge: number) => void) | undefined;

  constructor(model: Linearization, structure: LiveStructure) {
    this.model = model;
    this.structure = structure;
  }

  /** Linearises those that have the estimates for it. If that throws, nothing has changed. */
  admit({ placed, edges: newEdges, removedEdges }: Pick<Changes, 'placed' | 'edges' | 'removedEdges'>): Arrivals {
    const { store, points, edges: linear, incidence } = this.model;
    const vertices: number[] = [];
    const edges: number[] = [];
    const admitEdge = (edge: number) => {
      if (linear.has(edge) || removedEdges.has(edge) || store.edges.rejected.has(edge)) return;
      for (let at = 0; at < store.edges.arity(edge); at++) if (!points.has(store.edges.end(edge, at))) return;
      linear.add(edge);
      edges.push(edge);
    };
    try {
      for (const vertex of placed) {
        if (!store.vertices.hasEstimate(vertex)) continue;
        points.add(vertex);
        vertices.push(vertex);
      }
      newEdges.forEach(admitEdge);
      for (const vertex of vertices) incidence.of(vertex).forEach(admitEdge);
      linear.linearize(edges);
      return { vertices, edges };
    } catch (error) {
      for (const edge of edges) linear.remove(edge);
      for (const vertex of vertices) points.remove(vertex);
      throw error;
    }
  }

  /** Settles the structure, and gives the factor the modes, the pins and the edges that it asks for. Returns whether any changed. */
  follow(arrivals: Arrivals, anchors?: readonly number[]): boolean {
    const { model, structure } = this;
    for (const vertex of arrivals.vertices) structure.changed.add(vertex);
    structure.settle(anchors);
    const { held } = model.store.vertices;
    const recast = [];
    const stopped = [];
    let hasNewPins = false;
    for (const vertex of structure.changed.items) {
      const mode =
        !model.points.has(vertex) || structure.waits(vertex) ? WAITING : structure.gauge.isHeld(vertex) ? HELD : FREE;
      const pin = mode === FREE ? joinedPins(structure.pinOf(vertex), held.get(vertex)) : undefined;
      const soft = pin && structure.softPinOf(vertex);
      const old = model.activeSet.holdOf(vertex);
      const isRepinned = !isSamePin(pin, old.entries) || !isSamePin(soft, old.soft);
      if (!isRepinned && mode === model.mode(vertex)) continue;
      if (model.mode(vertex) === FREE && !model.points.isCentered(vertex)) stopped.push(vertex);
      model.activeSet.hold(vertex, { entries: pin, soft });
      if (mode !== model.mode(vertex)) recast.push(vertex);
      hasNewPins ||= isRepinned;
      model.setMode(vertex, mode);
    }
    // What pins no longer hold is determined at the estimates, and need not be at older points.
    for (const vertex of hasNewPins ? structure.changed.items : []) {
      if (model.mode(vertex) === FREE && !model.points.isCentered(vertex)) stopped.push(vertex);
    }
    structure.changed.clear();
    if (stopped.length > 0) model.relinearize(stopped);
    for (const vertex of recast)
      for (const edge of model.incidence.of(vertex)) if (model.edges.has(edge)) model.link(edge);
    for (const edge of arrivals.edges) model.link(edge);
    if (arrivals.edges.length > 0) this.newest = newestOf(model, arrivals.edges);
    return hasNewPins || recast.length > 0;
  }

  waits(edge: number): boolean {
    const { model } = this;
    return !model.edges.has(edge) || model.store.edges.ends(edge).some((vertex) => model.mode(vertex) === WAITING);
  }

  dropVertex(vertex: number): void {
    const { model } = this;
    model.activeSet.hold(vertex, { entries: undefined });
    model.setMode(vertex, WAITING);
    if (model.points.has(vertex)) model.points.remove(vertex);
    this.structure.changed.add(vertex);
  }

  dropEdge(edge: number): void {
    this.onDrop?.(edge);
    this.model.incidence.remove(edge);
    this.leaveOut(edge);
  }

  /** It stays among its vertices' edges, and can be admitted again. */
  leaveOut(edge: number): void {
    const { model } = this;
    model.unlink(edge);
    if (model.edges.has(edge)) model.edges.remove(edge);
    this.structure.remove(edge);
  }
}

/** So many of an update's last edges say where the next one is expected. More would spoil the ordering. */
const NEWEST_EDGES = 16;

function newestOf({ store }: Linearization, edges: readonly number[]): number[] {
  const vertices = [];
  for (const edge of edges.slice(-NEWEST_EDGES)) {
    for (let position = 0; position < store.edges.arity(edge); position++)
      vertices.push(store.edges.end(edge, position));
  }
  return vertices;
}
