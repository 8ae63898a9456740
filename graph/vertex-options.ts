/** What `addVertex` takes besides the estimate, and the checks on it. */

import type { Refuse } from './arguments.ts';
import type { Bounds } from './bounds.ts';
import { retracted } from './linearize.ts';
import { memoized } from './memoized.ts';
import type { VertexType } from './vertex-type.ts';

/** What `addVertex` takes besides the estimate. */
export interface VertexOptions {
  /** Hold the vertex at its estimate. A list holds single entries of its increment. */
  readonly fixed?: boolean | readonly boolean[];
  /** The least and the largest value of each number, for a vertex of plain numbers. They may be infinite. */
  readonly lower?: ArrayLike<number>;
  readonly upper?: ArrayLike<number>;
  /** In seconds. */
  readonly time?: number;
}

export interface CheckedVertexOptions {
  readonly fixed: boolean;
  /** The entries that are held, if only some are. */
  readonly held?: readonly number[];
  readonly bounds?: Bounds;
  readonly time?: number;
}

const NAMES = ['fixed', 'lower', 'upper', 'time'];
/** A `Vertex` has these as well. */
const COPIED_NAMES = ['id', 'type', 'estimate', 'held'];

/** They may be the `false` of `isFirst && { fixed: true }`, or a `Vertex` that is being copied. */
export function checkedVertexOptions(
  options: VertexOptions | false,
  type: VertexType,
  refuse: Refuse,
): CheckedVertexOptions {
  if (options === false) return { fixed: false };
  if (typeof options !== 'object' || options === null) {
    refuse(`the options must be an object such as { fixed: true }, found ${shown(options)}`);
  }
  const isVertex = 'type' in options && options.type === type;
  for (const name in options) {
    if (!NAMES.includes(name) && !(isVertex && COPIED_NAMES.includes(name)))
      refuse(`there is no option "${name}"; there are ${NAMES.join(', ')}`);
  }
  const { time } = options;
  if (time !== undefined && !Number.isFinite(time)) refuse(`time is ${shown(time)}, not a number of seconds`);
  const fixed = options.fixed || ('held' in options && options.held) || (options.fixed ?? false);
  return { ...checkedHolds(fixed, type, refuse), bounds: checkedBounds(options, type, refuse), time };
}

/** For the option `fixed`. */
export function checkedHolds(
  fixed: unknown,
  { dimension }: VertexType,
  refuse: Refuse,
): Pick<CheckedVertexOptions, 'fixed' | 'held'> {
  const isFlag = (value: unknown) => typeof value === 'boolean' || value === 0 || value === 1;
  if (isFlag(fixed)) return { fixed: Boolean(fixed) };
  if (!Array.isArray(fixed)) refuse(`fixed is ${shown(fixed)}, not true or false`);
  if (fixed.length !== dimension || !Array.from(fixed).every(isFlag))
    refuse(
      `fixed must be true or false for each of the ${dimension} entries of the increment, not [${fixed.map(shown).join(', ')}]`,
    );
  const held = [...fixed.keys()].filter((entry) => fixed[entry]);
  return held.length === 0 || held.length === dimension ? { fixed: held.length > 0 } : { fixed: false, held };
}

function checkedBounds(options: VertexOptions, type: VertexType, refuse: Refuse): Bounds | undefined {
  if (options.lower === undefined && options.upper === undefined) return undefined;
  if (!isAdditive(type)) refuse('only a vertex of plain numbers, to which increments are added, can have bounds');
  const [lower, upper] = (['lower', 'upper'] as const).map((name) => {
    const given = options[name] ?? type.identity.map(() => (name === 'lower' ? -Infinity : Infinity));
    const numbers = Array.from(given);
    if (numbers.length !== type.dimension || numbers.some((value) => typeof value !== 'number' || Number.isNaN(value)))
      refuse(`${name} must be a list of ${type.dimension} numbers, which may be infinite`);
    return numbers;
  });
  const at = lower.findIndex(
    (least, entry) => least > upper[entry] || least === Infinity || upper[entry] === -Infinity,
  );
  if (at >= 0) refuse(`no number lies between the bounds ${lower[at]} and ${upper[at]} of entry ${at}`);
  return [...lower, ...upper].some(Number.isFinite) ? { lower, upper } : undefined;
}

const isAdditive = memoized((type: VertexType) => {
  if (type.identity.length !== type.dimension) return false;
  const [values, increment] = [5, -17].map((step) => type.identity.map((_, at) => step * (at + 1)));
  return retracted(type, values, increment).every((entry, at) => entry === values[at] + increment[at]);
});

function shown(value: unknown): string {
  if (typeof value === 'string') return `"${value}"`;
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}
