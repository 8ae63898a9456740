import type { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { stretchFactor } from '../assembly/stretch.ts';
import { Slabs } from '../../../blockmatrix/wasm/slabs.ts';

/** A free point's record. Every type of point has three unknowns, which are added to its first three numbers. */
export const POINT_RECORD = {
  /** A double: the multiple of its diagonal that its term was formed with. */
  multiple: 0,
  /** A double: the factor on its damping, which is 1 unless it has strayed. */
  caution: 8,
  /** The address of its estimates, and for a plain point of those of a camera that sees it, or else 0. */
  estimates: 16,
  camera: 20,
  /** These three are zero between uses. Edges add to the last two. */
  damping: 24,
  rhs: 48,
  block: 72,
  bytes: 144,
};

const { multiple: MULTIPLE, caution: CAUTION, estimates: ESTIMATES, camera: CAMERA } = POINT_RECORD;
const { damping: DAMPING, rhs: RHS, block: BLOCK, bytes: BYTES } = POINT_RECORD;

/** A point that has strayed is damped `rise` times more, and that falls by `fall` whenever its term is formed. */
const CARE = { rise: 300, fall: 3 };

/** What is done to the free points one at a time. A point is the address of its record. */
export class Points {
  private readonly arena: Arena;
  private readonly slabs: Slabs;

  constructor(arena: Arena) {
    this.arena = arena;
    this.slabs = new Slabs(arena);
  }

  add(estimates: number, camera: number): number {
    const point = this.slabs.take(BYTES);
    const { f64, i32 } = this.arena;
    f64[(point + CAUTION) >>> 3] = 1;
    i32[(point + ESTIMATES) >>> 2] = estimates;
    i32[(point + CAMERA) >>> 2] = camera;
    return point;
  }

  noteStray(point: number): void {
    this.arena.f64[(point + CAUTION) >>> 3] *= CARE.rise;
  }

  /** Chooses the multiple for its next term. */
  chooseMultiple(point: number, multiple: number): void {
    const { f64 } = this.arena;
    const caution = f64[(point + CAUTION) >>> 3];
    f64[(point + MULTIPLE) >>> 3] = multiple * caution;
    f64[(point + CAUTION) >>> 3] = Math.max(1, caution / CARE.fall);
  }

  /** Sets its `damping` from its block. */
  damp(point: number): void {
    const { f64 } = this.arena;
    for (let at = 0; at < 3; at++) {
      f64[((point + DAMPING) >>> 3) + at] = f64[(point + MULTIPLE) >>> 3] * f64[((point + BLOCK) >>> 3) + 4 * at];
    }
  }

  clear(point: number): void {
    const { f64 } = this.arena;
    for (let at = (point + DAMPING) >>> 3, end = (point + BYTES) >>> 3; at < end; at++) f64[at] = 0;
  }

  /**
   * Solves its own damped system, moves its estimate in one `copy` along its ray by that, and clears it. Returns xᵀ·D·x
   * for its block D and its offset x from its estimate in the copy `origin`. The `multiple` is its term's unless given.
   */
  step(point: number, copy: number, origin: number, multiple?: number): number {
    const { f64, i32 } = this.arena;
    const d = (point + BLOCK) >>> 3;
    const g = (point + RHS) >>> 3;
    const damped = 1 + (multiple ?? f64[(point + MULTIPLE) >>> 3]);
    const xx = f64[d];
    const xy = f64[d + 1];
    const xz = f64[d + 2];
    const yy = f64[d + 4];
    const yz = f64[d + 5];
    const zz = f64[d + 8];
    const first = damped * xx;
    const yx = xy / first;
    const zx = xz / first;
    const second = damped * yy - yx * xy;
    const zy = (yz - zx * xy) / second;
    const third = damped * zz - zx * xz - zy * zy * second;
    const gy = f64[g + 1] - yx * f64[g];
    const dz = (f64[g + 2] - zx * f64[g] - zy * gy) / third;
    const dy = gy / second - zy * dz;
    const dx = f64[g] / first - yx * dy - zx * dz;
    this.clear(point);

    const own = (i32[(point + ESTIMATES) >>> 2] + copy) >>> 3;
    const camera = i32[(point + CAMERA) >>> 2];
    let factor = 1;
    if (camera !== 0) {
      const from = (camera + copy) >>> 3;
      const x = f64[own] - f64[from];
      const y = f64[own + 1] - f64[from + 1];
      const z = f64[own + 2] - f64[from + 2];
      factor = stretchFactor((x * dx + y * dy + z * dz) / (x * x + y * y + z * z));
    }
    if (second > 0 && third > 0 && Number.isFinite(factor * (dx + dy + dz))) {
      f64[own] += factor * dx;
      f64[own + 1] += factor * dy;
      f64[own + 2] += factor * dz;
    }
    const from = own + ((origin - copy) >> 3);
    const x = f64[own] - f64[from];
    const y = f64[own + 1] - f64[from + 1];
    const z = f64[own + 2] - f64[from + 2];
    return xx * x * x + yy * y * y + zz * z * z + 2 * (xy * x * y + xz * x * z + yz * y * z);
  }
}
