import { copied, type Rows } from '../../blockmatrix/dense/rows.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { EdgeType } from '../edge-type.ts';
import { retracted } from '../linearize.ts';
import type { DriftKernel } from '../trace/drift-kernel.ts';
import { EDGE_CHI2, EDGE_VALUES, EDGE_WEIGHT, edgeRecord, type EdgeKernels } from '../trace/edge-kernels.ts';
import { WHITENED, type RowsKernel } from '../trace/rows-kernel.ts';
import { VERTEX } from '../trace/vertex-kernels.ts';
import type { Tangent } from './coordinates.ts';
import type { PriorFormula } from './prior.ts';

/**
 * A marginal prior's shape changes with every marginalisation, and it may have thousands of constants, so it is not worth
 * compiling. These work on the same records as the generated kernels, and leave the dense work to passes.
 */
export function marginalKernels(arena: Arena, type: EdgeType): EdgeKernels & DriftKernel & RowsKernel {
  const prior = type.marginal as PriorFormula;
  const { coordinates } = prior;
  const layout = edgeRecord(type);
  const field = (record: number, offset: number, at: number) => arena.i32[((record + offset) >>> 2) + at] >>> 0;
  const constantsOf = (record: number) => arena.doubles(record + EDGE_VALUES, prior.size);
  const valuesOf = (record: number, states: number) =>
    type.vertices.map(({ identity }, at) =>
      copied(arena.f64, (states + field(record, layout.states, at)) >>> 3, identity.length),
    );
  /** By record, as it was last linearised. */
  const tangents = new Map<number, Tangent>();
  /** Room for y, and for how far that is from its linear model. */
  const vectors = new Float64Array(2 * (coordinates.count + 1));
  const [y, slip] = [vectors.subarray(0, coordinates.count + 1), vectors.subarray(coordinates.count + 1)];

  const kernel = (chi2Of: (record: number, base: number) => number) => (list: number, count: number, base: number) => {
    let total = 0;
    for (let at = 0; at < count; at++) {
      const record = field(list, 0, at);
      total += arena.f64[(record + EDGE_CHI2) >>> 3] = chi2Of(record, base);
    }
    return total;
  };

  function evaluate(record: number, states: number): number {
    const constants = constantsOf(record);
    coordinates.evaluateInto(y, valuesOf(record, states), prior.frameOf(constants));
    return prior.times(constants, y).reduce((sum, error) => sum + error * error, 0);
  }

  function addNormalEquations(record: number, states: number): number {
    const constants = constantsOf(record);
    const tangent = coordinates.tangent(valuesOf(record, states), prior.frameOf(constants));
    tangents.set(record, tangent);
    const products = prior.normalEquations(constants, tangent);
    const { columns } = tangent.charts;
    const width = columns[columns.length - 1];
    const { f64 } = arena;
    const weight = f64[(record + EDGE_WEIGHT) >>> 3];
    // The rows of the vertex `own`, in a range of columns.
    const add = (address: number, own: number, begin: number, end: number) => {
      for (let column = begin, to = address >>> 3; column < end; column++) {
        for (let row = columns[own]; row < columns[own + 1]; row++)
          f64[to++] += weight * products[column * (width + 1) + row];
      }
    };
    for (let own = 0, pair = 0; own < type.vertices.length; own++) {
      add(field(record, layout.rhs, own), own, width, width + 1);
      add(field(record, layout.diagonals, own), own, columns[own], columns[own + 1]);
      for (let other = 0; other < own; other++)
        add(field(record, layout.blocks, pair++), own, columns[other], columns[other + 1]);
    }
    return products[products.length - 1];
  }

  /** The drift is R·(y − y₀ − ∂y/∂δ·δ), for the y₀ of the last linearisation. */
  function measure(record: number, increments: number): number {
    const constants = constantsOf(record);
    const steps = type.vertices.map(({ identity, dimension }, at) => {
      const offset = field(field(record, layout.states, at), 8 * identity.length + VERTEX.increment, 0);
      return copied(arena.f64, (increments + offset) >>> 3, dimension);
    });
    const moved = valuesOf(record, 0).map((own, at) => retracted(type.vertices[at], own, steps[at]));
    coordinates.evaluateInto(y, moved, prior.frameOf(constants));
    const tangent = tangents.get(record);
    if (tangent) writeSlip(slip, y, tangent, steps);
    else slip.fill(0);
    const products = prior.times(constants, vectors);
    let [chi2, drift, overlap] = [0, 0, 0];
    for (let row = 0; row < type.dimension; row++) {
      const [error, off] = [products[row], products[type.dimension + row]];
      chi2 += error * error;
      drift += off * off;
      overlap += off * error;
    }
    arena.f64[(record + layout.bytes) >>> 3] = drift;
    arena.f64[(record + layout.bytes + 8) >>> 3] = 2 * overlap - drift;
    return chi2;
  }

  function whiten(list: number, count: number): void {
    const { f64 } = arena;
    for (let at = 0; at < count; at++) {
      const target = field(list, 0, at);
      const record = field(target, WHITENED.record, 0);
      const rows = prior.rows(constantsOf(record), tangents.get(record) as Tangent);
      const weight = Math.sqrt(f64[(record + EDGE_WEIGHT) >>> 3]);
      for (let from = 0, to = (target + WHITENED.rows) >>> 3; from < rows.length; from++)
        f64[to++] = weight * rows[from];
    }
  }

  return { whiten, evaluate: kernel(evaluate), linearize: kernel(addNormalEquations), measure: kernel(measure) };
}

/** Writes y − y₀ − A·δ − B·δ_leader, for the members' `steps` δ. */
function writeSlip(slip: Float64Array, y: Float64Array, { y: before, charts }: Tangent, steps: Rows): void {
  const { rows, leaders, slopes } = charts;
  for (let member = 0, from = 0; member < steps.length; member++) {
    const step = leaders[member] < 0 ? steps[member] : steps[member].concat(steps[leaders[member]]);
    for (let row = rows[member]; row < rows[member + 1]; row++) {
      let rest = y[row] - before[row];
      for (let at = 0; at < step.length; at++) rest -= slopes[from++] * step[at];
      slip[row] = rest;
    }
  }
}
