import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { Hessenberg } from './hessenberg.ts';
import type { Iteration } from './iterate.ts';

/** One cycle of GMRES a pass, so each restart is from the true residual. Arnoldi uses modified Gram-Schmidt. */
export const gmres: Iteration = ({ format, arena, unknowns, restart }) => {
  const hessenberg = new Hessenberg(unknowns, restart);
  const z = new DenseVector(arena, unknowns);
  const basis = [new DenseVector(arena, unknowns)];
  return ({ rhs, tolerance, iterations: most }) => {
    basis[0].values.set(rhs);
    let steps = 0;
    for (let isGaining = true; isGaining && steps < Math.min(hessenberg.restart, most);) {
      const next = (basis[++steps] ??= new DenseVector(arena, unknowns));
      format.multiplyInto(next.values, basis[steps - 1].values);
      const column = new Float64Array(steps + 1);
      for (let at = 0; at < steps; at++) next.addMultiple(-(column[at] = next.dot(basis[at])), basis[at]);
      column[steps] = Math.sqrt(next.dot(next));
      next.scale(1 / column[steps]);
      isGaining = hessenberg.push(column, tolerance);
    }
    z.values.fill(0);
    hessenberg.finishCycle().forEach((weight, at) => z.addMultiple(weight, basis[at]));
    return { z: z.values, iterations: steps };
  };
};
