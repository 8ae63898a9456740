/** `blockslam/matrix`: sparse block matrices and their algebra on the CPU, in Node and in the browser alike. */

export { Matrix, type BlockRange, type MethodOptions } from './matrix/matrix.ts';
export { Cholesky } from './matrix/cholesky.ts';
export { Operator } from './matrix/operator.ts';
export type { Blocking, BlockSizes, Csc, Triplets } from '../blockmatrix/packed/convert.ts';
export type { Block } from '../blockmatrix/packed/dense.ts';
export type { SolveOptions } from '../factor/systems/solution.ts';

export { ConvergenceError } from '../factor/systems/solution.ts';
export { NumericalError, ShapeError } from '../blockmatrix/errors.ts';
export { MemoryLimitError } from '../blockmatrix/wasm/arena.ts';
export { InputError } from '../graph/errors.ts';
