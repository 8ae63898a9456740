/**
 * Householder QR of a matrix whose rows are sorted by their first entries, so that it is zero below a staircase. Its
 * transpose is stored in strips (strips.ts): a strip has four columns, and a row's part of it is `COLUMN` bytes. Rows are
 * named by that offset. Row 0 is all zeros, and stands for none.
 *
 * Each column's pivot is its largest entry (Powell and Reid, 1969). A light row then changes only by multiples of heavy
 * ones that are as light as itself, and keeps its digits however far the weights differ.
 *
 * Every row has a *noise*, the size of the rounding errors in its entries, which passes on to the rows that it is added
 * to. Every column has one too. An entry below both is what is left of a cancellation, and counts as zero.
 */

import type { Callee, FunctionBuilder, Local } from '../wasm/function.ts';
import type { ModuleBuilder } from '../wasm/module.ts';
import { F64, F64x2, I32 } from '../wasm/values.ts';
import { COLUMN, STRIP_ROWS, TILE } from './strips.ts';
import { HALVES, Tile } from './tile.ts';

/**
 * The noise of a row or a column, as a share of its length. On seeded drives with weights of up to 1e20, 1e-14 drops entries
 * that matter, for errors of 1e-2, and with none, redundant heavy rows leave light ones of noise behind.
 */
export const NOISE = 5e-16;

/** An array of these, by column, padded to whole strips. */
export const STEP = {
  /** A double. */
  noise: 0,
  /** A double. A pivot of less than so many times its noise is none, and then the whole column counts as zero. */
  margin: 8,
  /** The column is zero from this row on. One that is only carried along, as a right-hand side is, has 0. */
  end: 16,
  /** Set to the row of R that starts in this column, or to 0. */
  row: 20,
  bytes: 24,
};

/** Two tiles: the products of a strip's reflectors with each other, and its rows of R. */
export const HOUSEHOLDER_WORK_BYTES = 2 * TILE;
const [PRODUCTS, FINISHED] = [0, TILE];

/** A column with a smaller sum of squares is zero, since the reciprocal of that would be close to overflow. */
const LEAST_SQUARE = 1e-290;

/** The strip at hand, in generated code. */
interface Strip {
  readonly address: I32;
  readonly stride: I32;
  /** The end of the last strip. */
  readonly last: I32;
  /** One more strip, with each row's noise as its first entry. */
  readonly noises: I32;
  readonly steps: I32;
  readonly work: I32;
  /** The first row that is not yet a row of R. */
  readonly top: Local<I32>;
}

/**
 * Adds `(matrix, stride, strips, noises, steps, work)`. The strips are `stride` bytes apart. Afterwards the rows that the
 * `STEP`s name are those of R, from the strip of their first entry on. All else means nothing.
 */
export function householder(module: ModuleBuilder): Callee<undefined> {
  const reflect = reflectStrip(module);
  const reduce = module.procedure('reduceStrip', (f, address, stride, last, noises, steps, work, first) => {
    const top = f.let(first);
    const end = f.let(first);
    for (let lane = 0; lane < STRIP_ROWS; lane++) {
      reduceColumn(f, { address, stride, last, noises, steps, work, top }, lane);
      f.set(end, end.max(I32.load(steps, STEP.bytes * lane + STEP.end)));
    }
    f.if(first.less(top), () => {
      const [reflectors, depth] = [address.add(first), end.sub(first).div(COLUMN)].map((value) => f.let(value));
      f.for(reflectors.add(stride), last, stride, (other) => f.run(reflect, other, reflectors, depth, work));
      for (let lane = 0; lane < STRIP_ROWS; lane++) {
        const row = f.let(I32.load(steps, STEP.bytes * lane + STEP.row));
        f.if(row, () => storeRow(f, address.add(row), 0, loadRow(f, work, FINISHED + COLUMN * lane)));
      }
    });
    return top;
  });
  return module.procedure('householder', (f, matrix, stride, strips, noises, steps, work) => {
    const top = f.let(COLUMN);
    const last = f.let(matrix.add(strips.mul(stride)));
    f.for(matrix, last, stride, (strip) => {
      f.set(top, f.call(reduce, strip, stride, last, noises, steps, work, top));
      f.increase(steps, STRIP_ROWS * STEP.bytes);
    });
  });
}

/**
 * For the column a with the pivot aₚ, and β = −sign(aₚ)·‖a‖, the reflector is I − τ·v·vᵀ with v = a − β·eₚ and
 * τ = −1/(β·vₚ). v stays in the place of a. So one product vᵀ·strip has, in its later lanes, what the reflector takes
 * from those columns, and in its earlier ones the products with the earlier reflectors.
 */
function reduceColumn(f: FunctionBuilder, strip: Strip, lane: number): void {
  const { address, noises, steps, work, top } = strip;
  const step = STEP.bytes * lane;
  const end = f.let(I32.load(steps, step + STEP.end));
  const zero = F64x2.of(0);
  f.store(steps, step + STEP.row, I32.of(0));
  storeRow(f, work, PRODUCTS + COLUMN * lane, [zero, zero]);
  f.if(top.less(end), () => {
    const { products, pivot, largest, loudest } = scanColumn(f, strip, lane, end);
    const square = f.let(products[lane >> 1].lane(lane & 1));
    const noise = F64x2.loadSplat(noises.add(pivot)).min(F64x2.loadSplat(steps, step + STEP.noise));
    const stands = largest.lane(0).greater(noise.lane(0).mul(F64.load(steps, step + STEP.margin)));
    f.if(stands.and(square.greater(F64.of(LEAST_SQUARE))), () => {
      f.if(pivot.greater(top), () => swapRows(f, strip, pivot));
      const own = f.let(address.add(top));
      const row = loadRow(f, own, 0);
      const entry = f.let(F64x2.loadSplat(own, 8 * lane));
      const length = f.let(square.sqrt().splat());
      const beta = f.let(entry.ifLess(zero, length, length.neg()));
      const head = f.let(entry.sub(beta));
      const tau = f.let(F64x2.of(-1).div(beta.mul(head)));
      products.forEach((sum, half) => f.set(sum, sum.sub(beta.mul(row[half]))));
      const shares = byLane(lane, [zero, zero], zero, [products[0].mul(tau), products[1].mul(tau)]).map((half) =>
        f.let(half),
      );
      const finished = row.map((half, at) => half.sub(head.mul(shares[at])));
      storeRow(f, work, PRODUCTS + COLUMN * lane, byLane(lane, products, tau, [zero, zero]));
      storeRow(f, work, FINISHED + COLUMN * lane, byLane(lane, [zero, zero], beta, finished));
      storeRow(f, own, 0, byLane(lane, row, head, [zero, zero]));

      const pivotNoise = f.let(loudest.div(entry.abs()).max(length.mul(F64x2.of(NOISE))));
      const passed = f.let(pivotNoise.mul(tau).mul(head.abs()));
      f.store(noises.add(top), 0, pivotNoise);
      f.store(steps, step + STEP.row, top);
      f.increase(top, COLUMN);
      f.for(top, end, COLUMN, (offset) => {
        const [other, noise] = [address, noises].map((base) => f.let(base.add(offset)));
        const factor = f.let(F64x2.loadSplat(other, 8 * lane));
        for (let half = (lane + 1) >> 1; half < HALVES.length; half++)
          f.store(other, HALVES[half], F64x2.load(other, HALVES[half]).sub(factor.mul(shares[half])));
        f.store(noise, 0, F64x2.loadSplat(noise).max(factor.abs().mul(passed)));
      });
    });
  });
}

/** Clears the entries of a column a that are noise, and finds aᵀ·strip, the pivot and its row, and the largest |aᵢ|·noiseᵢ. */
function scanColumn(f: FunctionBuilder, { address, noises, steps, top }: Strip, lane: number, end: I32) {
  const zero = F64x2.of(0);
  const products = HALVES.map(() => f.let(zero));
  const [largest, loudest] = [f.let(zero), f.let(zero)];
  const pivot = f.let(top);
  const columnNoise = F64x2.loadSplat(steps, STEP.bytes * lane + STEP.noise);
  const floor = f.let(byLane(lane, [zero, zero], columnNoise, [zero, zero])[lane >> 1]);
  f.for(top, end, COLUMN, (offset) => {
    const own = f.let(address.add(offset));
    const row = loadRow(f, own, 0);
    const half = row[lane >> 1];
    const noise = f.let(F64x2.loadSplat(noises.add(offset)));
    f.set(half, half.abs().ifLess(floor.min(noise), zero, half));
    f.store(own, HALVES[lane >> 1], half);
    const entry = f.let(half.zip(half, lane & 1));
    products.forEach((sum, at) => f.set(sum, sum.add(entry.mul(row[at]))));
    const size = f.let(entry.abs());
    f.set(pivot, size.lane(0).greater(largest.lane(0)).choose<I32>(offset, pivot));
    f.set(largest, largest.max(size));
    f.set(loudest, loudest.max(size.mul(noise)));
  });
  return { products, pivot, largest, loudest };
}

/** Exchanges the top row with another, from the strip at hand on. */
function swapRows(f: FunctionBuilder, { address, stride, last, noises, top }: Strip, other: I32): void {
  const swap = (strip: I32, offsets: readonly number[]) => {
    const [upper, lower] = [top, other].map((row) => f.let(strip.add(row)));
    for (const offset of offsets) {
      const kept = f.let(F64x2.load(upper, offset));
      f.store(upper, offset, F64x2.load(lower, offset));
      f.store(lower, offset, kept);
    }
  };
  swap(noises, [0]);
  f.for(address, last, stride, (strip) => swap(strip, HALVES));
}

/**
 * Adds `(rows, reflectors, depth, work)`, which applies a strip's four reflectors V to so many rows X of another strip:
 * X ← X − V·Y, where yⱼ = τⱼ·(vⱼᵀ·X − Σₖ vⱼᵀvₖ·yₖ) over the earlier k.
 */
function reflectStrip(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('reflectStrip', (f, rows, reflectors, depth, work) => {
    const tile = new Tile(f);
    tile.subtractProduct(rows, reflectors, depth);
    tile.solveTransposed((own, earlier) => F64x2.loadSplat(work, PRODUCTS + COLUMN * own + 8 * earlier));
    const end = f.let(rows.add(depth.mul(COLUMN)));
    f.doWhile(() => {
      const row = loadRow(f, rows, 0);
      tile.columns.forEach((halves, lane) => {
        const factor = f.let(F64x2.loadSplat(reflectors, 8 * lane));
        row.forEach((half, at) => f.set(half, half.add(halves[at].mul(factor))));
      });
      storeRow(f, rows, 0, row);
      f.increase(rows, COLUMN);
      f.increase(reflectors, COLUMN);
    }, rows.less(end));
  });
}

/** A row with the lanes of `before` up to `lane`, then `own`, which must be in both of its lanes, then those of `after`. */
function byLane(lane: number, before: readonly F64x2[], own: F64x2, after: readonly F64x2[]): F64x2[] {
  return HALVES.map((_, half) => {
    if (half !== lane >> 1) return half < lane >> 1 ? before[half] : after[half];
    return lane & 1 ? before[half].zip(own, 0) : own.zip(after[half], 1);
  });
}

function loadRow(f: FunctionBuilder, address: I32, offset: number): Local<F64x2>[] {
  return HALVES.map((half) => f.let(F64x2.load(address, offset + half)));
}

function storeRow(f: FunctionBuilder, address: I32, offset: number, halves: readonly F64x2[]): void {
  halves.forEach((half, at) => f.store(address, offset + HALVES[at], half));
}
