/** What `optimize` takes, and the checks on it. */

import { SCHUR_ORDERINGS } from '../../factor/schur/plan.ts';
import { InputError } from '../../graph/errors.ts';
import { KERNEL_NAMES, type KernelName } from '../../graph/robust.ts';
import type { Start } from '../initialize/start.ts';
import { LINEAR_SOLVERS, type LinearOptions } from '../linear/choose.ts';
import type { Method, SolverName } from '../minimize/method.ts';
import type { Iteration } from './summary.ts';

const DEFAULT_ITERATIONS = 100;
/** The steps of all rounds of a robust solve count together. */
const DEFAULT_ROBUST_ITERATIONS = 1000;
/** With few views for its unknowns, a bundle problem follows a long curved valley. */
const DEFAULT_BUNDLE_ITERATIONS = 200;
const DEFAULT_TOLERANCE = 1e-8;
/** Distant points creep outwards for hundreds of steps, each of which gains less than this. */
const DEFAULT_BUNDLE_TOLERANCE = 1e-6;

/** How `optimize` goes about it. The defaults suit most graphs. */
export interface OptimizeOptions extends LinearOptions {
  /**
   * Plain Gauss-Newton, Levenberg-Marquardt or Powell's dogleg. With none, it takes Gauss-Newton steps while they work,
   * then turns to the dogleg, and never ends above its start. A bundle problem gets Levenberg-Marquardt.
   */
  readonly solver?: SolverName;
  /** The most steps to take. 100 unless given, 200 for a bundle problem, or 1000 with `robust`. */
  readonly iterations?: number;
  /**
   * Stop when a step would lower the cost by less than this share of it. 1e-8 unless given, or 1e-6 for a bundle
   * problem; 0 never stops early.
   */
  readonly tolerance?: number;
  /** Where to start. `auto`, the default, keeps the graph's estimates if they are good, and replaces them if not. */
  readonly init?: 'auto' | Start;
  /** A kernel for every edge that has none of its own, or `gnc` to find the false edges and leave them out. */
  readonly robust?: KernelName | 'gnc';
  /** The width of that kernel, 1 unless given. `auto` takes it from the median of the errors. */
  readonly robustWidth?: number | 'auto';
  /** Whether to bound chi2 from below after the solve, which can prove the result to be the global minimum. */
  readonly certify?: boolean;
  /** Called after each step. Returning `false` ends the run there, with the status `aborted`. */
  readonly onIteration?: (iteration: Iteration) => unknown;
}

/** The options with their defaults. */
export type Settings = OptimizeOptions & Method & Required<Pick<OptimizeOptions, 'init'>>;

export const CHOICES = {
  solver: ['gn', 'lm', 'dogleg'],
  init: ['auto', 'file', 'odometry', 'tree', 'chordal', 'stages'],
  robust: [...KERNEL_NAMES, 'gnc'],
  linear: [...LINEAR_SOLVERS],
  schurOrdering: [...SCHUR_ORDERINGS],
} satisfies { [Name in keyof OptimizeOptions]: OptimizeOptions[Name][] };

type Rule = readonly [expected: string, isValid: (value: unknown) => boolean];

const oneOf = (names: readonly unknown[]): Rule => [`one of ${names.join(', ')}`, (value) => names.includes(value)];
const isFrom = (least: number, value: unknown) => typeof value === 'number' && value >= least;

const RULES: Record<keyof OptimizeOptions, Rule> = {
  solver: oneOf(CHOICES.solver),
  iterations: [
    'a whole number, 0 or more',
    (value) => isFrom(0, value) && (Number.isInteger(value) || value === Infinity),
  ],
  tolerance: ['a number, 0 or more', (value) => isFrom(0, value) && Number.isFinite(value)],
  init: oneOf(CHOICES.init),
  robust: oneOf(CHOICES.robust),
  robustWidth: [
    'a positive number or "auto"',
    (value) => value === 'auto' || (isFrom(Number.MIN_VALUE, value) && Number.isFinite(value)),
  ],
  linear: oneOf(CHOICES.linear),
  schurOrdering: oneOf(CHOICES.schurOrdering),
  schurLevels: ['a whole number, 1 or more', (value) => isFrom(1, value) && Number.isInteger(value)],
  certify: ['true or false', (value) => typeof value === 'boolean'],
  onIteration: ['a function', (value) => typeof value === 'function'],
};

export function checkOptions(options: OptimizeOptions, isBundle = false): Settings {
  if (typeof options !== 'object' || options === null) throw new InputError('The options must be an object.');
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(RULES, name)) {
      throw new InputError(`There is no option "${name}". There are ${Object.keys(RULES).join(', ')}.`);
    }
    const [expected, isValid] = RULES[name as keyof OptimizeOptions];
    if (value === undefined || isValid(value)) continue;
    throw new InputError(
      `The option ${name} must be ${expected}, not ${typeof value === 'string' ? `"${value}"` : String(value)}.`,
    );
  }
  const {
    robust,
    robustWidth,
    init = 'auto',
    tolerance = isBundle ? DEFAULT_BUNDLE_TOLERANCE : DEFAULT_TOLERANCE,
  } = options;
  if ((options.schurOrdering || options.schurLevels) && (options.linear ?? 'schur') !== 'schur') {
    throw new InputError(
      `A Schur ordering or a number of levels needs the linear solver schur, not ${options.linear}.`,
    );
  }
  if (robustWidth !== undefined && robust === undefined) throw new InputError('A robust width needs a robust kernel.');
  if (robust === 'gnc' && typeof robustWidth === 'number')
    throw new InputError('gnc finds its own width, and takes none.');
  const iterations =
    options.iterations ??
    (robust ? DEFAULT_ROBUST_ITERATIONS : isBundle ? DEFAULT_BUNDLE_ITERATIONS : DEFAULT_ITERATIONS);
  return { ...options, init, tolerance, iterations };
}
