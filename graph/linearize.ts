import { squareRoot } from '../blockmatrix/dense/cholesky.ts';
import { tabulate } from '../blockmatrix/dense/rows.ts';
import { triangleSize, unpack } from '../blockmatrix/dense/symmetric.ts';
import type { EdgeType } from './edge-type.ts';
import { linearizedFormula } from './trace/formulas.ts';
import { Interpreter } from './trace/interpret.ts';

export interface Linearization {
  readonly residual: number[];
  /** By the increments of the vertices, end to end. */
  readonly jacobian: number[][];
}

const interpreters = new WeakMap<EdgeType, Interpreter>();

/** One edge, at some numbers: each vertex's, then the edge's constants. Any that follow those are left alone. */
export function linearize(type: EdgeType, numbers: readonly ArrayLike<number>[]): Linearization {
  const interpreter = interpreterFor(type);
  const { inputs } = interpreter;
  let to = 0;
  for (const part of numbers) for (let at = 0; at < part.length && to < inputs.length; at++) inputs[to++] = part[at];
  const outputs = interpreter.run();
  const rows = type.dimension;
  const columns = outputs.length / rows - 1;
  return {
    residual: Array.from(outputs.subarray(0, rows)),
    jacobian: tabulate(rows, columns, (row, column) => outputs[rows + row * columns + column]),
  };
}

/** A W with Wᵀ·W = Ω, for the information that ends a row of an `EdgeTable`. */
export function whitener({ dimension }: EdgeType, row: Float64Array): number[][] {
  const information = unpack(row, row.length - triangleSize(dimension), dimension);
  return squareRoot(tabulate(dimension, dimension, (first, second) => information[first * dimension + second])).root;
}

function interpreterFor(type: EdgeType): Interpreter {
  let interpreter = interpreters.get(type);
  if (!interpreter) {
    const { tape, outputs, jacobian } = linearizedFormula(type);
    interpreters.set(type, (interpreter = new Interpreter({ tape, outputs: [...outputs, ...jacobian.flat()] })));
  }
  return interpreter;
}
