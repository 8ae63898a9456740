import { doubles, ints, lengthened, type Doubles, type Ints } from '../../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Edges } from './edges.ts';

/** `SOLVED` of factor/resumed/partial-solve.ts. */
@unmanaged
class Solved {
  squaredStep!: f64;
  variable!: i32;
  unused!: i32;
}

/** So many of the vertices that a solve has moved are drawn by how far that was. */
const DRAWS = 3;
/** A landmark may have any number of edges, and a probe takes its latest. */
const PROBED_EDGES = 6;

/** The vertices that have moved so far since their edges were measured that those may have drifted. */
export class Suspects {
  count: i32 = 0;
  private list: Ints = ints(0);
  /** By vertex, how far it has moved since then. A suspect's is infinite. */
  private travel: Doubles = doubles(0);
  /** The sum of the last solve's steps. */
  private moved: f64 = 0;
  private phase: u32 = 0;

  reserveVertices(capacity: i32): void {
    const travel = doubles(capacity);
    for (let at = 0; at < this.travel.length; at++) travel[at] = this.travel[at];
    this.travel = travel;
    this.list = lengthened(this.list, capacity);
  }

  /** Takes note of a solve's steps. Returns false if one is not finite. */
  follow(records: usize, count: i32, distance: f64): bool {
    const travel = this.travel;
    let sum: f64 = 0;
    for (let at = 0; at < count; at++) {
      const solved = changetype<Solved>(records + usize(at) * offsetof<Solved>());
      const step = sqrt(solved.squaredStep);
      const before = travel[solved.variable];
      sum += step;
      if (before === Infinity) continue;
      const isNear = before + step < distance;
      travel[solved.variable] = isNear ? before + step : Infinity;
      if (!isNear) this.list[this.count++] = solved.variable;
    }
    this.moved = sum;
    return sum < Infinity;
  }

  /** Selects the vertex's edges, if it is a suspect. It stays one. */
  probe(vertex: i32, edges: Edges): void {
    if (this.travel[vertex] === Infinity) edges.selectAround(vertex, false, PROBED_EDGES);
  }

  /** Probes at even distances along the sum of the last solve's steps, so that none can hold much of it unseen. */
  probeMovers(records: usize, count: i32, edges: Edges): void {
    const gap = this.moved / DRAWS;
    let left = gap / 2;
    for (let at = 0; at < count; at++) {
      const solved = changetype<Solved>(records + usize(at) * offsetof<Solved>());
      left -= sqrt(solved.squaredStep);
      if (left > 0) continue;
      this.probe(solved.variable, edges);
      left += gap;
    }
  }

  /** Selects the edges of one in `stride` of them, evenly, which are then suspects no more. */
  sample(stride: i32, edges: Edges): void {
    const list = this.list;
    if (this.count === 0) return;
    // From the end, so that the last can fill each gap.
    for (let at = this.count - 1 - i32(this.phase++ % stride); at >= 0; at -= stride) {
      this.travel[list[at]] = 0;
      edges.selectAround(list[at], false);
      list[at] = list[--this.count];
    }
  }
}
