import { doubles, ints, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { lengthened } from './forest.ts';

/** `SOLVED` of ../partial-solve.ts. */
@unmanaged
class Solved {
  squaredStep!: f64;
  variable!: i32;
  unused!: i32;
}

/** Adds up how far each variable has moved, and keeps those that have gone far. */
export class Travel {
  /** By variable, since it was last taken. It is infinite for those in `far`. */
  private distances: Doubles = doubles(0);
  private far: Ints = ints(0);
  farCount: i32 = 0;
  private phase: u32 = 0;

  reserve(capacity: i32): void {
    const distances = doubles(capacity);
    for (let at = 0; at < this.distances.length; at++) distances[at] = this.distances[at];
    this.distances = distances;
    this.far = lengthened(this.far, capacity);
  }

  /** Takes note of a solve's steps. Returns false if one is not finite. */
  follow(records: usize, count: i32, farDistance: f64): bool {
    const distances = this.distances;
    let sum: f64 = 0;
    for (let at = 0; at < count; at++) {
      const solved = changetype<Solved>(records + usize(at) * offsetof<Solved>());
      const step = sqrt(solved.squaredStep);
      const before = distances[solved.variable];
      sum += step;
      distances[solved.variable] = before + step < farDistance ? before + step : Infinity;
      if (before !== Infinity && !(before + step < farDistance)) this.far[this.farCount++] = solved.variable;
    }
    return sum < Infinity;
  }

  /** Moves one in `stride` of the far ones to `taken`, and returns how many those are. */
  take(stride: i32, taken: Ints): i32 {
    const far = this.far;
    let count = 0;
    for (let at = 0, end = this.farCount, next = i32(this.phase++ % stride); at < end; at++) {
      const variable = far[at];
      if (at !== next) far[at - count] = variable;
      else {
        next += stride;
        this.distances[variable] = 0;
        taken[count++] = variable;
      }
    }
    this.farCount -= count;
    return count;
  }
}
