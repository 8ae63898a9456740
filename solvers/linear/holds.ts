import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { stiffenSoftest } from '../../blockmatrix/dense/softest.ts';
import { ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import type { Selection } from '../structure/diagnose.ts';
import type { Holds, Pin } from '../structure/pins.ts';

/** A diagonal entry so many times its own size keeps its unknown in place to the last digit. */
export const PINNED = 1e30;
/** Of a block's mean diagonal: far above its rounding, and too little to slow what the edges decide. */
export const DAMPING = 1e-9;

/** A row over one variable, whose square has been added to that one's diagonal block. */
export interface HoldRow {
  readonly variable: number;
  readonly entries: readonly number[];
}

/** The vertices on which undetermined ones are held. A pin on one of the `roots` is a gauge, and leaves it determined. */
export function undeterminedIn({ holds }: Selection, roots: Iterable<number>): number[] {
  const { pinned = [], loose = [], damped = [] } = holds ?? {};
  const isRoot = new Set(roots);
  const held = [...loose, ...pinned.filter(({ vertex }) => !isRoot.has(vertex))];
  return [...damped, ...held.map(({ vertex }) => vertex)];
}

/** `held` are the graph's own, which are pinned like the rest. */
export function applyHolds(
  { pinned, loose = [], damped = [] }: Holds,
  held: readonly Pin[],
  hessian: BlockMatrix,
  variableOf: Int32Array,
): HoldRow[] {
  const rows: HoldRow[] = [];
  const stiffen = (variable: number, entry: number, amount: number) => {
    const size = hessian.rows.size(variable);
    hessian.block(variable, variable)[entry * (size + 1)] += amount;
    rows.push({ variable, entries: new Array<number>(size).fill(0).with(entry, Math.sqrt(amount)) });
  };
  if (loose.length > 0)
    for (const { vertex, entries } of held) decouple(hessian.block(variableOf[vertex], variableOf[vertex]), entries);
  for (const { vertex, count } of loose) {
    const variable = variableOf[vertex];
    for (const entries of stiffenSoftest(hessian.block(variable, variable), count)) rows.push({ variable, entries });
  }
  for (const vertex of damped) {
    const block = hessian.block(variableOf[vertex], variableOf[vertex]);
    const size = hessian.rows.size(variableOf[vertex]);
    let trace = 0;
    for (let at = 0; at < block.length; at += size + 1) trace += block[at];
    for (let entry = 0; entry < size; entry++) stiffen(variableOf[vertex], entry, (DAMPING * trace) / size);
  }
  for (const { vertex, entries } of [...pinned, ...held]) {
    const block = hessian.block(variableOf[vertex], variableOf[vertex]);
    const step = hessian.rows.size(variableOf[vertex]) + 1;
    // Where a marginal prior is all that a vertex has, its stiffness along a gauge is only rounding.
    const least = ROUNDING * block.reduce((most, value, at) => (at % step === 0 ? Math.max(most, value) : most), 0);
    for (const entry of entries)
      stiffen(variableOf[vertex], entry, PINNED * (Math.max(block[entry * step], least) || 1));
  }
  return rows;
}

/** Takes some entries out of a diagonal block's softest directions. It changes no step in which they are zero. */
function decouple(block: Float64Array, entries: readonly number[]): void {
  const size = Math.sqrt(block.length);
  for (const entry of entries) {
    const stiffness = block[entry * (size + 1)] || 1;
    for (let other = 0; other < size; other++) block[entry * size + other] = block[other * size + entry] = 0;
    block[entry * (size + 1)] = stiffness;
  }
}
