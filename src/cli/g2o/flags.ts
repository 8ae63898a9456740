/** The flags of the g2o program, which have one dash or two and so do not fit commander. */

import { InputError } from '../../../graph/errors.ts';
import type { KernelName } from '../../../graph/robust.ts';
import type { OptimizeOptions } from '../../../solvers/batch/optimize.ts';

/** Each flag's value, if it takes one, and its line in the help. */
const FLAGS = {
  i: ['N', 'iterations (5); 0 only evaluates; if negative, go on until the gain is small'],
  gain: ['SHARE', 'with a negative -i, stop once chi2 falls by less than this share (1e-6)'],
  ig: ['N', 'with a negative -i, the most iterations'],
  o: ['FILE', 'save the result; - is standard output'],
  solver: ['NAME', 'gn_…, lm_… or dl_… (gn_var); all use the same sparse Cholesky'],
  marginalize: ['', 'accepted: the order of elimination does not change the result'],
  robustKernel: ['NAME', 'a robust kernel for every edge'],
  robustKernelWidth: ['WIDTH', 'its width (1)'],
  nonSequential: ['', 'use the kernel only where the first two ids do not differ by 1'],
  guess: ['', 'start from a spanning tree'],
  guessOdometry: ['', 'start from the odometry'],
  gaugeId: ['ID', 'fix this vertex'],
  gaugeList: ['ID,…', 'fix these vertices'],
  renameTypes: ['A=B,…', 'read the tag A as B'],
  v: ['', 'print a line for each iteration'],
  stats: ['FILE', 'save a line for each iteration'],
  summary: ['FILE', 'append a header and a row of CSV'],
  listSolvers: ['', 'list the names for -solver'],
  listRobustKernels: ['', 'list the names for -robustKernel'],
  listTypes: ['', 'list the tags'],
  help: ['', 'print this help'],
} as const;

/** Flags of g2o's that another command does the work of. */
const ELSEWHERE: Record<string, string> = { inc: 'incremental', update: 'incremental', computeMarginals: 'marginals' };

export const KERNELS: Record<string, KernelName> = {
  Cauchy: 'cauchy',
  DCS: 'dcs',
  Fair: 'fair',
  GemanMcClure: 'geman-mcclure',
  Huber: 'huber',
  PseudoHuber: 'pseudo-huber',
  Saturated: 'saturated',
  Tukey: 'tukey',
  Welsch: 'welsch',
};

const BLOCK_SIZES = ['3_2', '6_3', '7_3'];
const CHOLESKY_NAMES = ['var', ...BLOCK_SIZES.map((sizes) => `fix${sizes}`)].flatMap((name) =>
  ['', '_cholmod', '_csparse', '_cholmod_scalar'].map((library) => name + library),
);
const OTHER_NAMES = ['pcg', 'dense'].flatMap((name) => ['', ...BLOCK_SIZES].map((sizes) => name + sizes));

export const SOLVERS = new Map<string, OptimizeOptions['solver']>(
  [...CHOLESKY_NAMES, ...OTHER_NAMES].flatMap((name) => [
    [`gn_${name}`, 'gn'],
    [`lm_${name}`, 'lm'],
    [`dl_${name}`, 'dogleg'],
  ]),
);

/** The value of each flag that was given; the empty string for one that takes none. */
export type Flags = Partial<Record<keyof typeof FLAGS, string>>;

export function parseArguments(args: readonly string[]): { flags: Flags; files: string[] } {
  const flags: Flags = {};
  const files = [];
  for (let at = 0; at < args.length; at++) {
    const name = args[at] === '-h' ? 'help' : /^--?([^-].*)/.exec(args[at])?.[1];
    if (name === undefined) files.push(args[at]);
    else if (!isFlag(name)) {
      const advice = Object.hasOwn(ELSEWHERE, name)
        ? `Use "blockslam ${ELSEWHERE[name]}".`
        : '-help lists the flags that are.';
      throw new InputError(`${args[at]} is not honoured. ${advice}`);
    } else if (FLAGS[name][0] === '') flags[name] = '';
    else if (++at < args.length) flags[name] = args[at];
    else throw new InputError(`-${name} needs a value.`);
  }
  return { flags, files };
}

export function numberFlag(flags: Flags, name: keyof Flags, otherwise: number): number {
  const text = flags[name];
  if (text === undefined) return otherwise;
  const isWhole = FLAGS[name][0] === 'N';
  if (text.trim() !== '' && (isWhole ? Number.isSafeInteger : Number.isFinite)(Number(text))) return Number(text);
  throw new InputError(`-${name} takes a ${isWhole ? 'whole ' : ''}number, not "${text}".`);
}

/** The items of a flag's comma-separated list, each matched by `pattern`. */
export function listFlag(flags: Flags, name: keyof Flags, pattern: RegExp): RegExpExecArray[] {
  return (flags[name]?.split(',') ?? []).map((item) => {
    const match = pattern.exec(item.trim());
    if (match) return match;
    throw new InputError(`-${name} takes ${FLAGS[name][0]}, not "${flags[name]}".`);
  });
}

export function helpRows(): [string, string][] {
  return Object.entries(FLAGS).map(([name, [value, help]]) => [`  -${name} ${value}`, help]);
}

function isFlag(name: string): name is keyof typeof FLAGS {
  return Object.hasOwn(FLAGS, name);
}
