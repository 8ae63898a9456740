import { InputError } from '../../../graph/errors.ts';
import type { Robust } from '../../../graph/robust.ts';
import type { OptimizeOptions } from '../../../solvers/batch/optimize.ts';
import { KERNELS, listFlag, numberFlag, SOLVERS, type Flags } from './flags.ts';

/** What g2o's flags ask for, checked, with g2o's defaults. */
export interface Settings {
  readonly solverName: string;
  readonly solver: OptimizeOptions['solver'];
  readonly iterations: number;
  /** Stop once the cost falls by less than this share. */
  readonly gain: number | undefined;
  readonly guess: 'tree' | 'odometry' | undefined;
  readonly robust: Robust | undefined;
  readonly gauge: readonly bigint[];
  readonly aliases: Record<string, string>;
}

export function settingsOf(flags: Flags): Settings {
  const { solver: solverName = 'gn_var', robustKernel } = flags;
  if (!SOLVERS.has(solverName))
    throw new InputError(`-solver ${solverName} is not honoured. -listSolvers lists those that are.`);
  if (robustKernel !== undefined && !Object.hasOwn(KERNELS, robustKernel)) {
    throw new InputError(
      `There is no robust kernel "${robustKernel}". Choose from ${Object.keys(KERNELS).join(', ')}.`,
    );
  }
  const count = numberFlag(flags, 'i', 5);
  const width = numberFlag(flags, 'robustKernelWidth', 1);
  const gaugeId = flags.gaugeId === '-1' ? [] : listFlag(flags, 'gaugeId', /^\d+$/);
  return {
    solverName,
    solver: SOLVERS.get(solverName),
    iterations: count < 0 ? Math.max(0, numberFlag(flags, 'ig', 2 ** 31 - 1)) : count,
    gain: count < 0 ? numberFlag(flags, 'gain', 1e-6) : undefined,
    guess: 'guess' in flags ? 'tree' : 'guessOdometry' in flags ? 'odometry' : undefined,
    robust: robustKernel === undefined ? undefined : { kernel: KERNELS[robustKernel], width: width > 0 ? width : 1 },
    gauge: [...gaugeId, ...listFlag(flags, 'gaugeList', /^\d+$/)].map(([id]) => BigInt(id)),
    aliases: Object.fromEntries(
      listFlag(flags, 'renameTypes', /^(\S+?)\s*=\s*(\S+)$/).map(([, from, to]) => [from, to]),
    ),
  };
}
