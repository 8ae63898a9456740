/** What an `IncrementalSolver` and its calls take, and the checks on it. */

import { InputError } from '../../graph/errors.ts';
import { checkedChoice, type FactorChoice } from '../linear/linear-solver.ts';
import type { Limits } from '../minimize/minimize.ts';

const DEFAULTS: Limits = { iterations: 100, tolerance: 1e-3 };

/** How hard an update works. */
export interface UpdateOptions {
  /** The most iterations of one update; 100 unless given. What a limit leaves undone, the next update takes up. */
  readonly iterations?: number;
  /** About how far chi2 may stay above its minimum, as a share of it; 0.001 unless given. */
  readonly tolerance?: number;
}

/** How an `IncrementalSolver` factorises, and the defaults of its updates. */
export interface IncrementalOptions extends UpdateOptions {
  /** `auto`, the default, keeps a Cholesky factor until that loses precision, and a QR factor from then on. */
  readonly linear?: FactorChoice;
  /** `gnc` finds the false edges as they arrive, and leaves them out. Odometry and edges with a kernel are never rejected. */
  readonly robust?: 'gnc';
}

export type Settings = Limits & IncrementalOptions & { readonly linear: FactorChoice };

/** The options that are given go before those of the solver that a graph has come from. */
export function checkedSettings(given: IncrementalOptions | undefined, inherited: IncrementalOptions = {}): Settings {
  checkedLimits(given, DEFAULTS, ['linear', 'robust']);
  const options = { ...inherited, ...given };
  const { robust } = options;
  if (robust !== undefined && robust !== 'gnc')
    throw new InputError(`robust must be "gnc", not ${String(robust)}. A kernel is an option of addEdge.`);
  return { ...checkedLimits(options, DEFAULTS, ['linear', 'robust']), linear: checkedChoice(options.linear), robust };
}

/** `others` are the further options that may be there. */
export function checkedLimits(options: UpdateOptions | undefined, defaults: Limits, others: string[] = []): Limits {
  if (options === undefined) return defaults;
  const kind = Object.prototype.toString.call(options).slice('[object '.length, -1);
  if (kind !== 'Object') throw new InputError(`The options must be an object; found ${kind}.`);
  const { iterations = defaults.iterations, tolerance = defaults.tolerance } = options;
  const names = ['iterations', 'tolerance', ...others];
  const other = Object.keys(options).find((name) => !names.includes(name));
  if (other !== undefined) throw new InputError(`There is no option "${other}"; there are ${names.join(', ')}.`);
  if (!(iterations >= 1 && Math.floor(iterations) === iterations))
    throw new InputError(`iterations must be a whole number of at least 1, not ${iterations}.`);
  if (!(Number.isFinite(tolerance) && tolerance > 0 && tolerance < 1))
    throw new InputError(`tolerance must be a number between 0 and 1, not ${tolerance}.`);
  return { iterations, tolerance };
}

/** For the options of `marginalize`. As the callback of `forEach`, that gets an index in their place. */
export function isSparse(options: { readonly sparse?: boolean } | undefined): boolean {
  const { sparse = false, ...others } = typeof options === 'object' ? (options ?? {}) : {};
  const [other] = Object.keys(others);
  if (other !== undefined) throw new InputError(`There is no option "${other}"; there is only sparse.`);
  if (typeof sparse !== 'boolean') throw new InputError(`sparse must be true or false, not ${String(sparse)}.`);
  return sparse;
}
