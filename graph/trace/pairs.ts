import type { Callee } from '../../blockmatrix/wasm/function.ts';
import type { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';

/**
 * Adds `(list, count, states) → sum`, which runs `(first, second, states, shares) → sums` on the addresses in a list,
 * two at a time. An odd one out goes in both lanes, and `shares` is then (1, 0) and not (1, 1).
 */
export function overPairs(module: ModuleBuilder, label: string, pair: Callee<F64x2>): Callee<F64> {
  return module.procedure(label, (f, list, count, states) => {
    const sums = f.let(F64x2.of(0));
    const paired = f.let(list.add(count.and(-2).mul(4)));
    f.for(list, paired, 8, (at) =>
      f.set(sums, sums.add(f.call(pair, I32.load(at), I32.load(at, 4), states, F64x2.of(1)))),
    );
    const sum = f.let(sums.sum());
    f.if(count.and(1), () => {
      const shares = F64x2.pair(F64.of(1), F64.of(0));
      f.set(sum, sum.add(f.call(pair, I32.load(paired), I32.load(paired), states, shares).lane(0)));
    });
    return sum;
  });
}
