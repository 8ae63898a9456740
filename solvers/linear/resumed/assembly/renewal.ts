import { emptyInts, ints, type Ints } from '../../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Edge, Edges } from './edges.ts';

/** The vertices whose points are being moved, with their edges as the selection. */
export class Renewal {
  /** What `spread` or `finish` has found. */
  vertices: Ints = ints(0);
  private readonly edges: Edges;
  /** By vertex, the last selection in which it was taken. */
  private takenIn: Ints = ints(0);
  private border: Ints = ints(0);

  constructor(edges: Edges) {
    this.edges = edges;
  }

  reserve(capacity: i32): void {
    this.border = emptyInts(capacity);
  }

  reserveVertices(capacity: i32): void {
    this.takenIn = ints(capacity);
    this.vertices = emptyInts(capacity);
  }

  add(vertex: i32): void {
    this.takenIn[vertex] = this.edges.selection;
    this.edges.selectAround(vertex, true);
  }

  /** Enlists the fresh edges that lead to a variable whose point stays. */
  enlistBorder(): void {
    const edges = this.edges;
    this.border.length = 0;
    for (; edges.firstFresh < edges.selected.length; edges.firstFresh++) {
      const index = edges.selected[edges.firstFresh];
      if (this.leadsOut(edges.at(index))) this.border.push(index);
    }
    edges.enlist(this.border, 0);
  }

  /** Once the border is measured: finds the variables beyond those of its edges whose drift is above the limit. */
  spread(limit: f64): void {
    this.vertices.length = 0;
    for (let at = 0; at < this.border.length; at++) {
      const edge = this.edges.at(this.border[at]);
      if (edge.record.weight * load<f64>(edge.results) > limit) this.takeVariables(edge);
    }
  }

  /** Once the edges are linearised: finds the variables whose terms have changed, and ends the selection. */
  finish(): void {
    const edges = this.edges;
    const selected = edges.selected;
    const count = selected.length;
    edges.startSelection();
    this.vertices.length = 0;
    for (let at = 0; at < count; at++) {
      const edge = edges.at(selected[at]);
      if (!edge.isInFactor) continue;
      edges.noteUnmeasured(selected[at]);
      this.takeVariables(edge);
    }
  }

  private leadsOut(edge: Edge): bool {
    for (let position = 0; position < edge.arity; position++) {
      const end = edge.end(position);
      if (end.isFree && this.takenIn[end.vertex] !== this.edges.selection) return true;
    }
    return false;
  }

  private takeVariables(edge: Edge): void {
    for (let position = 0; position < edge.arity; position++) {
      const end = edge.end(position);
      if (!end.isFree || this.takenIn[end.vertex] === this.edges.selection) continue;
      this.takenIn[end.vertex] = this.edges.selection;
      this.vertices.push(end.vertex);
    }
  }
}
