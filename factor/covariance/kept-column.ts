import { stripCount } from '../../blockmatrix/kernels/strips.ts';
import { sizeOf, type FrontTree } from './front-tree.ts';
import { LANES, Lanes, unitRows } from './lanes.ts';

export const NO_VARIABLE = -1;

/** One variable's block column of an inverse. */
export class KeptColumn {
  variable = NO_VARIABLE;
  private readonly tree: FrontTree;
  /** Four of its scalar columns each. */
  private parts: Lanes[] = [];
  private spares: Lanes[] = [];
  private length = 0;
  private capacity = 0;
  private size = 0;

  constructor(tree: FrontTree) {
    this.tree = tree;
  }

  /** Vectors that the caller may use between calls. */
  get spare(): Lanes {
    return this.spares[0];
  }

  /** Makes room for `length` scalar unknowns, in variables of at most `widest`. It forgets the column if it has to. */
  reserve(length: number, widest: number): void {
    this.length = length;
    if (length <= this.capacity && stripCount(widest) <= this.parts.length) return;
    this.capacity = Math.max(this.capacity, 2 * length);
    const make = () => Array.from({ length: stripCount(widest) }, () => new Lanes(this.tree, this.capacity));
    [this.parts, this.spares] = [make(), make()];
    for (const lanes of [...this.parts, ...this.spares]) lanes.clear(this.capacity);
    this.variable = NO_VARIABLE;
  }

  /** `fronts` are all of the factor's. */
  solveFor(variable: number, fronts: readonly number[]): void {
    const { variables, rows } = unitRows(this.tree, variable);
    this.become(variable);
    this.forParts((part, first) => part.solve({ variables, rows: rows.slice(first, first + LANES) }, fronts));
  }

  /** Becomes the column of a variable that is `slope` times the present one, plus noise. Its own rows are not set. */
  propagate(variable: number, slope: readonly (readonly number[])[]): void {
    const { parts: sources, size: sourceSize } = this;
    [this.parts, this.spares] = [this.spares, this.parts];
    this.become(variable);
    this.forParts((part) => part.clear(this.length));
    for (let from = 0; from < sourceSize; from += LANES) {
      this.add(sources[from / LANES], (column, lane) => slope[column][from + lane] ?? 0);
    }
  }

  /** Each scalar column gains each of the source's vectors, times their `share`. */
  add(source: Lanes, share: (column: number, lane: number) => number): void {
    this.forParts((part, first) =>
      part.addMixture(source, this.length, (own, lane) => (first + own < this.size ? share(first + own, lane) : 0)),
    );
  }

  /** Each scalar column's entries in the rows of some variables. */
  read(variables: readonly number[]): number[][] {
    return Array.from({ length: this.size }, (_, at) => this.parts[Math.floor(at / LANES)].read(at % LANES, variables));
  }

  write(variables: readonly number[], columns: readonly (readonly number[])[]): void {
    columns.forEach((values, at) => this.parts[Math.floor(at / LANES)].write(at % LANES, variables, values));
  }

  private become(variable: number): void {
    this.variable = variable;
    this.size = sizeOf(this.tree.workspace, variable);
  }

  private forParts(visit: (part: Lanes, firstColumn: number) => void): void {
    for (let first = 0; first < this.size; first += LANES) visit(this.parts[first / LANES], first);
  }
}
