/** The operations of `blockslam matrix`, on either device. */

import { SPMV } from '../../../blockmatrix/formats/methods.ts';
import { arithmeticFor, type Precision } from '../../../blockmatrix/gpu/arithmetic.ts';
import { GPU_SPMV } from '../../../blockmatrix/gpu/formats/methods.ts';
import { GPU_MULTIPLY } from '../../../blockmatrix/gpu/multiply/methods.ts';
import { MULTIPLY } from '../../../blockmatrix/multiply/methods.ts';
import { GPU_SOLVE } from '../../../factor/gpu/methods.ts';
import { SOLVE } from '../../../factor/systems/methods.ts';
import type { Gpu } from '../../gpu/gpu.ts';
import type { Matrix } from '../../matrix/matrix.ts';
import { Operator } from '../../matrix/operator.ts';

export const DEVICES = ['cpu', 'gpu'] as const;
export type Device = (typeof DEVICES)[number];

export const TABLES = {
  multiply: { cpu: MULTIPLY, gpu: GPU_MULTIPLY },
  spmv: { cpu: SPMV, gpu: GPU_SPMV },
  solve: { cpu: SOLVE, gpu: GPU_SOLVE },
};
export type Operation = keyof typeof TABLES;

/** How to run an operation. Without a GPU, it runs on the CPU. */
export interface Means {
  readonly gpu: Gpu | undefined;
  readonly method?: string;
  readonly precision?: Precision;
}

export function methodsOf(operation: Operation): { name: string; devices: Device[] }[] {
  const tables = TABLES[operation];
  const names = new Set(DEVICES.flatMap((device) => tables[device].names));
  return [...names].map((name) => ({ name, devices: DEVICES.filter((device) => tables[device].names.includes(name)) }));
}

export async function multiply(a: Matrix, b: Matrix, { gpu, method: asked, precision }: Means) {
  const method = (gpu ? GPU_MULTIPLY : MULTIPLY).choose(asked, a.packed, b.packed).name;
  return { method, product: gpu ? await gpu.multiply(a, b, { method, precision }) : a.multiply(b, { method }) };
}

export async function multiplyVectors(matrix: Matrix, vectors: readonly Float64Array[], { gpu, ...options }: Means) {
  const operator = gpu ? await gpu.operator(matrix, options) : new Operator(matrix, options);
  const products = [];
  for (const vector of vectors) products.push(await operator.multiply(vector));
  return { method: operator.method, bytes: operator.bytes, products };
}

export async function solve(
  { packed }: Matrix,
  rightHandSides: readonly Float64Array[],
  { gpu, method: asked, precision }: Means,
) {
  if (!gpu) {
    const { name, method } = SOLVE.choose(asked, packed);
    return { method: name, solutions: method(packed, rightHandSides) };
  }
  const { name, method } = GPU_SOLVE.choose(asked, packed);
  const arithmetic = await arithmeticFor(gpu.context, precision);
  return { method: name, solutions: await method(gpu.context, packed, rightHandSides, arithmetic) };
}
