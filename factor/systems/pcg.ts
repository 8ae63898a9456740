import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { NumericalError } from '../../blockmatrix/errors.ts';
import { ConjugateGradients, type LinearOperator } from '../iterative/conjugate-gradients.ts';
import type { Iteration } from './iterate.ts';

/** The preconditioner is in the scaled matrix already. */
const IDENTITY: LinearOperator = { multiplyInto: (product, vector) => product.values.set(vector.values) };

/** The optimizer's conjugate gradients, over a layout. */
export const pcg: Iteration = ({ format, arena, unknowns }) => {
  const gradients = new ConjugateGradients(arena, unknowns);
  const [rhs, z] = [0, 1].map(() => new DenseVector(arena, unknowns));
  const matrix: LinearOperator = {
    multiplyInto: (product, vector) => format.multiplyInto(product.values, vector.values),
  };
  return (pass) => {
    rhs.values.set(pass.rhs);
    const { iterations, isIndefinite } = gradients.solveInto(z, matrix, IDENTITY, rhs, pass);
    if (isIndefinite) throw indefinite();
    return { z: z.values, iterations };
  };
};

export function indefinite(): NumericalError {
  const cause = 'pcg met a direction whose curvature is negative or lost in rounding';
  return new NumericalError(`The matrix is not positive definite: ${cause}. Use gmres.`);
}
