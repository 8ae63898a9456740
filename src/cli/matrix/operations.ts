/** The operations of `blockslam matrix`, on either device. */

import { ADD, GPU_ADD } from '../../../blockmatrix/add-methods.ts';
import { SPMV } from '../../../blockmatrix/formats/methods.ts';
import type { Precision } from '../../../blockmatrix/gpu/arithmetic.ts';
import { GPU_SPMV } from '../../../blockmatrix/gpu/formats/methods.ts';
import { GPU_MULTIPLY } from '../../../blockmatrix/gpu/multiply/methods.ts';
import { MULTIPLY } from '../../../blockmatrix/multiply/methods.ts';
import { GPU_SOLVE, solveOnGpu } from '../../../factor/gpu/methods.ts';
import { SOLVE, solveOnCpu } from '../../../factor/systems/methods.ts';
import type { SolveOptions } from '../../../factor/systems/solution.ts';
import type { Gpu } from '../../gpu/gpu.ts';
import type { Matrix } from '../../matrix/matrix.ts';
import { Operator } from '../../matrix/operator.ts';

export const DEVICES = ['cpu', 'gpu'] as const;
export type Device = (typeof DEVICES)[number];

export const TABLES = {
  multiply: { cpu: MULTIPLY, gpu: GPU_MULTIPLY },
  add: { cpu: ADD, gpu: GPU_ADD },
  spmv: { cpu: SPMV, gpu: GPU_SPMV },
  solve: { cpu: SOLVE, gpu: GPU_SOLVE },
};
export type Operation = keyof typeof TABLES;

/** How to run an operation. Without a GPU, it runs on the CPU. */
export interface Means extends SolveOptions {
  readonly gpu: Gpu | undefined;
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

export async function add(a: Matrix, b: Matrix, { gpu, method: asked, precision }: Means) {
  const method = (gpu ? GPU_ADD : ADD).choose(asked).name;
  return { method, sum: gpu ? await gpu.add(a, b, { method, precision }) : a.add(b) };
}

export async function multiplyVectors(matrix: Matrix, vectors: readonly Float64Array[], { gpu, ...options }: Means) {
  const operator = gpu
    ? await gpu.operator(matrix, options)
    : new Operator(matrix, { method: SPMV.choose(options.method, matrix.packed, vectors.length).name });
  const products = [];
  for (const vector of vectors) products.push(await operator.multiply(vector));
  return { method: operator.method, bytes: operator.bytes, products };
}

export async function solve({ packed }: Matrix, rightHandSides: readonly Float64Array[], { gpu, ...options }: Means) {
  return gpu ? solveOnGpu(gpu.context, packed, rightHandSides, options) : solveOnCpu(packed, rightHandSides, options);
}
