import { copied, dot } from '../../blockmatrix/dense/rows.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import type { EdgeType, Linearization } from '../edge-type.ts';
import { linearize, retracted, whitened, whitenedResidual, type Numbers } from '../linearize.ts';
import type { DriftKernel } from '../trace/drift-kernel.ts';
import { EDGE_CHI2, EDGE_VALUES, EDGE_WEIGHT, edgeRecord, type EdgeKernels } from '../trace/edge-kernels.ts';
import { WHITENED, type RowsKernel } from '../trace/rows-kernel.ts';
import { VERTEX } from '../trace/vertex-kernels.ts';

/**
 * A marginal prior's shape changes with every marginalisation, and it may have thousands of constants, so it is not worth
 * compiling. These work on the same records as the generated kernels.
 */
export function marginalKernels(arena: Arena, type: EdgeType): EdgeKernels & DriftKernel & RowsKernel {
  const layout = edgeRecord(type);
  const sizes = type.vertices.map(({ dimension }) => dimension);
  const field = (record: number, offset: number, at: number) => arena.i32[((record + offset) >>> 2) + at] >>> 0;
  const rowOf = (record: number) => arena.doubles(record + EDGE_VALUES, (layout.states - EDGE_VALUES) / 8);
  const valuesOf = (record: number, states: number) =>
    type.vertices.map(({ identity }, at) =>
      copied(arena.f64, (states + field(record, layout.states, at)) >>> 3, identity.length),
    );
  const errorAt = (record: number, values: Numbers) =>
    whitenedResidual(type, rowOf(record), [...values, rowOf(record)]);
  /** By record, as it was last linearised. */
  const models = new Map<number, Linearization>();

  /** `errorOf` returns a record's whitened residual. */
  const kernel =
    (errorOf: (record: number, base: number) => number[]) => (list: number, count: number, base: number) => {
      let total = 0;
      for (let at = 0; at < count; at++) {
        const record = field(list, 0, at);
        const error = errorOf(record, base);
        total += arena.f64[(record + EDGE_CHI2) >>> 3] = dot(error, error);
      }
      return total;
    };

  function addNormalEquations(record: number, states: number): number[] {
    const linear = whitened(type, rowOf(record), linearize(type, [...valuesOf(record, states), rowOf(record)]));
    const { residual, jacobian } = linear;
    models.set(record, linear);
    const { f64 } = arena;
    const weight = f64[(record + EDGE_WEIGHT) >>> 3];
    // The Jacobian is triangular but for the base's columns, so most columns end early.
    const height = residual.length;
    const width = sizes.reduce((sum, size) => sum + size, 0);
    const columns = (work = withRoom(work, width * height));
    const lengths = new Array<number>(width).fill(0);
    jacobian.forEach((slopes, row) => {
      for (let column = 0; column < width; column++) {
        if ((columns[column * height + row] = slopes[column]) !== 0) lengths[column] = row + 1;
      }
    });
    for (let own = 0, first = 0, pair = 0; own < sizes.length; first += sizes[own++]) {
      const rhs = field(record, layout.rhs, own) >>> 3;
      for (let row = 0; row < sizes[own]; row++) {
        let sum = 0;
        for (let at = 0; at < lengths[first + row]; at++) sum += columns[(first + row) * height + at] * residual[at];
        f64[rhs + row] -= weight * sum;
      }
      for (let other = 0, column = 0; other <= own; other++) {
        let to = (other === own ? field(record, layout.diagonals, own) : field(record, layout.blocks, pair++)) >>> 3;
        for (const end = column + sizes[other]; column < end; column++) {
          for (let row = first; row < first + sizes[own]; row++)
            f64[to++] +=
              weight * product(columns, row * height, column * height, Math.min(lengths[row], lengths[column]));
        }
      }
    }
    return residual;
  }

  function measure(record: number, increments: number): number[] {
    const values = valuesOf(record, 0);
    const steps = type.vertices.map(({ identity, dimension }, at) => {
      const offset = field(field(record, layout.states, at), 8 * identity.length + VERTEX.increment, 0);
      return copied(arena.f64, (increments + offset) >>> 3, dimension);
    });
    const error = errorAt(
      record,
      values.map((own, at) => retracted(type.vertices[at], own, steps[at])),
    );
    const { residual, jacobian } = models.get(record) ?? { residual: error, jacobian: error.map(() => []) };
    const step = ([] as number[]).concat(...steps);
    const drift = error.map((entry, at) => entry - residual[at] - dot(jacobian[at], step));
    arena.f64[(record + layout.bytes) >>> 3] = dot(drift, drift);
    arena.f64[(record + layout.bytes + 8) >>> 3] = 2 * dot(drift, error) - dot(drift, drift);
    return error;
  }

  function whiten(list: number, count: number): void {
    const { f64 } = arena;
    for (let at = 0; at < count; at++) {
      const target = field(list, 0, at);
      const record = field(target, WHITENED.record, 0);
      const { residual, jacobian } = models.get(record) as Linearization;
      const weight = Math.sqrt(f64[(record + EDGE_WEIGHT) >>> 3]);
      for (let row = 0, to = (target + WHITENED.rows) >>> 3; row < residual.length; row++) {
        for (const entry of jacobian[row]) f64[to++] = weight * entry;
        f64[to++] = -weight * residual[row];
      }
    }
  }

  return {
    whiten,
    evaluate: kernel((record, states) => errorAt(record, valuesOf(record, states))),
    linearize: kernel(addNormalEquations),
    measure: kernel(measure),
  };
}

/** A Jacobian by columns. */
let work = new Float64Array(0);

/** Of two runs of so many numbers. */
function product(numbers: Float64Array, one: number, other: number, length: number): number {
  let sum = 0;
  for (let at = 0; at < length; at++) sum += numbers[one + at] * numbers[other + at];
  return sum;
}
