/** The small dense algebra of a change to a matrix by a few rows. */

import { addMultiple } from '../../blockmatrix/dense/rows.ts';
import { LEFT_OUT } from '../resumed/term.ts';
import type { FrontTree } from './front-tree.ts';
import { timesInverse, type SparseRows } from './lanes.ts';

/** A row says something new about the new variables if this share of it is left after the earlier rows. */
const INDEPENDENT = 1e-4;

/** Vectors over a term's variables, whose squares add up to its matrix. */
export interface TermRoot {
  readonly variables: readonly number[];
  readonly sizes: readonly number[];
  readonly rows: readonly ArrayLike<number>[];
}

/** Some variables' entries, end to end. */
export class Span {
  readonly variables: number[] = [];
  length = 0;
  private readonly starts = new Map<number, number>();

  /** Takes in those of the terms' variables that are wanted and not here yet. */
  extend(roots: readonly TermRoot[], isWanted: (variable: number) => boolean): void {
    for (const { variables, sizes } of roots) {
      variables.forEach((variable, at) => {
        if (variable === LEFT_OUT || this.starts.has(variable) || !isWanted(variable)) return;
        this.variables.push(variable);
        this.starts.set(variable, this.length);
        this.length += sizes[at];
      });
    }
  }

  start(variable: number): number | undefined {
    return this.starts.get(variable);
  }

  rowsOf(roots: readonly TermRoot[]): number[][] {
    const spread: number[][] = [];
    for (const { variables, sizes, rows } of roots) {
      for (const row of rows) {
        const entries = new Array<number>(this.length).fill(0);
        for (let own = 0, from = 0; own < variables.length; from += sizes[own++]) {
          const start = this.starts.get(variables[own]);
          if (start !== undefined) for (let at = 0; at < sizes[own]; at++) entries[start + at] = row[from + at];
        }
        spread.push(entries);
      }
    }
    return spread;
  }
}

/**
 * Picks the first rows that determine the first `count` unknowns, which are new. Such rows say nothing about the other
 * unknowns, so they leave their part of the inverse as it is. `placing` has them solved by Gauss-Jordan: its row `i` has
 * a one for unknown `i`, and zeros for the other new ones. Nothing if there are not enough.
 */
export function placeNewUnknowns(
  rows: readonly number[][],
  count: number,
): { placing: number[][]; others: number[][] } | undefined {
  const placing = new Map<number, number[]>();
  const others = [];
  for (const row of rows) {
    const rest = [...row];
    placing.forEach((earlier, unknown) => addMultiple(rest, -rest[unknown], earlier));
    const pivot = largestAmong(rest, count);
    if (count === 0 || !(Math.abs(rest[pivot]) > INDEPENDENT * Math.abs(row[largestAmong(row, count)]))) {
      others.push(row);
      continue;
    }
    const solved = rest.map((entry) => entry / rest[pivot]);
    for (const earlier of placing.values()) addMultiple(earlier, -earlier[pivot], solved);
    placing.set(pivot, solved);
  }
  if (placing.size < count) return undefined;
  return { placing: [...placing].sort(([one], [other]) => one - other).map(([, row]) => row), others };
}

/** A change of an inverse, as Σ weight·x·xᵀ, where each x is the new inverse times one of the rows. */
export interface Correction extends SparseRows {
  readonly weights: readonly number[];
  /** About how many times it magnifies rounding errors. */
  readonly magnification: number;
}

/**
 * What the inverse has gained, now that the squares of the first `removedCount` rows A have left the matrix and those of
 * the others have joined it. With the new inverse Z and the signs S, Woodbury's identity gives −Z·Aᵀ·U⁻¹·A·Z for
 * U = S − A·Z·Aᵀ (Polok's thesis, equation 9.10). In this order, U is factorised stably without pivoting.
 */
export function correction(tree: FrontTree, change: SparseRows, removedCount: number): Correction {
  const { variables } = change;
  const rows = change.rows.map((row) => [...row]);
  const signs = rows.map((_, at) => (at < removedCount ? -1 : 1));
  const middle = timesInverse(tree, change, variables).map((product, own) =>
    rows.map((row, other) => row.reduce((sum, entry, at) => sum - entry * product[at], own === other ? signs[own] : 0)),
  );
  let magnification = 0;
  const weights = middle.map((own, step) => {
    const pivot = own[step];
    magnification += pivot * signs[step] > 0 ? Math.max(pivot ** 2, pivot ** -2) : Infinity;
    for (let later = step + 1; later < rows.length; later++) {
      const multiple = middle[later][step] / pivot;
      addMultiple(middle[later], -multiple, own);
      addMultiple(rows[later], -multiple, rows[step]);
    }
    return -1 / pivot;
  });
  return { variables, rows, weights, magnification };
}

function largestAmong(row: readonly number[], count: number): number {
  let largest = 0;
  for (let at = 1; at < count; at++) if (Math.abs(row[at]) > Math.abs(row[largest])) largest = at;
  return largest;
}
