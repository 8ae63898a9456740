import type { EdgeType } from '../../graph/edge-type.ts';
import { runOnEdge } from '../../graph/placement.ts';
import type { GraphStore } from '../../graph/store.ts';
import { unpack } from '../../blockmatrix/dense/symmetric.ts';
import { linearizedFormula } from '../../graph/trace/formulas.ts';
import { Interpreter } from '../../graph/trace/interpret.ts';
import { stiffDirections } from './directions.ts';

/** A small dense matrix, by rows. */
export interface Dense {
  readonly rows: number;
  readonly columns: number;
  readonly values: Float64Array;
}

export function zeros(rows: number, columns: number): Dense {
  return { rows, columns, values: new Float64Array(rows * columns) };
}

/** sum += left · right */
export function addProduct(sum: Dense, left: Dense, right: Dense): void {
  const { rows, columns, values } = sum;
  for (let row = 0; row < rows; row++) {
    for (let inner = 0; inner < left.columns; inner++) {
      const factor = left.values[row * left.columns + inner];
      if (factor === 0) continue;
      for (let at = 0; at < columns; at++) values[row * columns + at] += factor * right.values[inner * columns + at];
    }
  }
}

const jacobians = new WeakMap<EdgeType, Interpreter>();

/**
 * What an edge says of its vertices' increments at their estimates, with no regard to how firmly: for each vertex, its
 * part of the Jacobian. Rows that the information ignores are left out, and the others have length 1.
 */
export function constraintsOf(store: GraphStore, edge: number): Dense[] {
  const { type, dimension, constantCount } = store.edges.table(edge);
  const values = runOnEdge(jacobianOf(type), store, edge);
  let whole: Dense = { rows: dimension, columns: values.length / dimension, values };
  if (!store.edges.isDefinite(edge)) {
    const heeded = stiffDirections(unpack(store.edges.values(edge), constantCount, dimension));
    const selector = {
      rows: heeded.length,
      columns: dimension,
      values: Float64Array.from(heeded.flatMap((row) => [...row])),
    };
    const selected = zeros(heeded.length, whole.columns);
    addProduct(selected, selector, whole);
    whole = selected;
  }
  const parts = type.vertices.map((vertex) => zeros(whole.rows, vertex.dimension));
  for (let row = 0, from = 0; row < whole.rows; row++) {
    let squared = 0;
    for (let at = from; at < from + whole.columns; at++) squared += whole.values[at] ** 2;
    const counts = squared > 0 && squared < Infinity;
    const scale = 1 / Math.sqrt(squared);
    for (const { columns, values } of parts) {
      for (let at = 0; at < columns; at++, from++) if (counts) values[row * columns + at] = scale * whole.values[from];
    }
  }
  return parts;
}

function jacobianOf(type: EdgeType): Interpreter {
  let known = jacobians.get(type);
  if (!known) {
    const { tape, jacobian } = linearizedFormula(type);
    jacobians.set(type, (known = new Interpreter({ tape, outputs: jacobian.flat() })));
  }
  return known;
}
