import { withRoom } from '../../blockmatrix/wasm/growth.ts';

/** Some vertices that some edges determine, given the other vertices of those. */
interface Group {
  readonly vertices: readonly number[];
  readonly edges: readonly number[];
}

/** Which edges each determined vertex owes that to, so that losing an edge costs only what depended on it. */
export class Dependencies {
  /** By edge, the vertex that it alone determines, plus one. */
  private placed = new Int32Array(0);
  private readonly groups = new Map<number, Group[]>();

  place(vertex: number, edge: number): void {
    this.placed = withRoom(this.placed, edge + 1);
    this.placed[edge] = vertex + 1;
  }

  /** Whether one vertex depends on this edge alone. */
  places(edge: number): boolean {
    return this.placed[edge] > 0;
  }

  record(vertices: readonly number[], edges: readonly number[]): void {
    if (vertices.length === 0) return;
    if (vertices.length === 1 && edges.length === 1 && !this.places(edges[0])) return this.place(vertices[0], edges[0]);
    const group = { vertices, edges };
    for (const edge of edges) if (!this.groups.get(edge)?.push(group)) this.groups.set(edge, [group]);
  }

  /** Forgets what depends on an edge. Adds those vertices to `vertices`, and the edges that they depended on to `edges`. */
  release(edge: number, vertices: number[], edges?: Set<number>): void {
    if (this.places(edge)) vertices.push(this.placed[edge] - 1);
    if (edge < this.placed.length) this.placed[edge] = 0;
    for (const group of this.groups.size === 0 ? [] : (this.groups.get(edge) ?? [])) {
      for (const vertex of group.vertices) vertices.push(vertex);
      for (const own of group.edges) {
        edges?.add(own);
        const others = this.groups.get(own)?.filter((other) => other !== group) ?? [];
        if (others.length > 0) this.groups.set(own, others);
        else this.groups.delete(own);
      }
    }
  }
}
