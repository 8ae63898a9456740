import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { copied } from '../../blockmatrix/dense/rows.ts';
import { VARIABLE, WORK } from '../cholesky/records.ts';
import type { Workspace } from '../cholesky/workspace.ts';

const FIRST_CAPACITY = 256;

/** The variables of a resumed factor, and the vectors that have entries for each. The vectors move when they grow. */
export class Variables {
  /** Every variable's index is below this. */
  end = 0;
  count = 0;
  /** Every variable's entries are among so many of a vector. */
  used = 0;
  /** The block sizes seen so far. */
  readonly sizes = new Set<number>();
  solution: DenseVector;
  /** The solution before the last solve, of the variables that it solved for. */
  previous: DenseVector;
  /** The solution as it was when a change of it was last passed down the tree. */
  passedOn: DenseVector;
  /** The matrix's diagonal, without the damping. */
  diagonal: DenseVector;
  /** What is added to it. There is none until a variable is first damped. */
  private damping: DenseVector | undefined;
  private readonly workspace: Workspace;
  /** By size, where removed variables' entries were. */
  private readonly gaps = new Map<number, number[]>();

  constructor(workspace: Workspace) {
    this.workspace = workspace;
    this.solution = this.previous = this.passedOn = this.diagonal = new DenseVector(workspace.arena, 0);
  }

  /** The index must not be in use. The variable starts at zero. */
  add(variable: number, size: number): void {
    const { workspace } = this;
    workspace.reserveVariables(variable + 1);
    if (this.used + size > this.solution.length) this.grow(Math.max(FIRST_CAPACITY, 2 * (this.used + size)));
    const start = this.gaps.get(size)?.pop() ?? (this.used += size) - size;
    this.set(variable, VARIABLE.size, size);
    this.set(variable, VARIABLE.offset, 8 * start);
    this.clear(variable);
    this.sizes.add(size);
    this.end = Math.max(this.end, variable + 1);
    this.count++;
  }

  /** It must be in no term. */
  remove(variable: number): void {
    this.setDamping(variable, undefined);
    const size = this.size(variable);
    const gaps = this.gaps.get(size) ?? [];
    gaps.push(this.start(variable));
    this.gaps.set(size, gaps);
    this.count--;
  }

  /** Sets its solution to zero. */
  clear(variable: number): void {
    const { f64 } = this.workspace.arena;
    const solution = (this.solution.address >>> 3) + this.start(variable);
    const passedOn = (this.passedOn.address >>> 3) + this.start(variable);
    for (let at = this.size(variable) - 1; at >= 0; at--) f64[solution + at] = f64[passedOn + at] = 0;
  }

  /** Returns whether that has changed anything. */
  setDamping(variable: number, values: ArrayLike<number> | undefined): boolean {
    if (values && !this.damping) this.growDamping();
    if (!this.damping) return false;
    const { f64 } = this.workspace.arena;
    const first = (this.damping.address >>> 3) + this.start(variable);
    let hasChanged = false;
    for (let at = this.size(variable) - 1; at >= 0; at--) {
      const value = values ? values[at] : 0;
      hasChanged ||= f64[first + at] !== value;
      f64[first + at] = value;
    }
    return hasChanged;
  }

  /** Its part of `diagonal`. */
  stiffness(variable: number): number[] {
    return copied(this.diagonal.values, this.start(variable), this.size(variable));
  }

  /** What is added to one entry of that. */
  dampingOf(variable: number, entry: number): number {
    return this.damping?.values[this.start(variable) + entry] ?? 0;
  }

  size(variable: number): number {
    return this.get(variable, VARIABLE.size);
  }

  /** The index of its first entry in a vector. */
  start(variable: number): number {
    return this.get(variable, VARIABLE.offset) >>> 3;
  }

  /** A variable that is in no term is in no front either, and keeps its solution. */
  hasTerms(variable: number): boolean {
    return this.get(variable, VARIABLE.links) !== 0;
  }

  get(variable: number, field: number): number {
    return this.workspace.arena.i32[(this.workspace.variable(variable) + field) >>> 2];
  }

  set(variable: number, field: number, value: number): void {
    this.workspace.arena.i32[(this.workspace.variable(variable) + field) >>> 2] = value;
  }

  private grow(length: number): void {
    const grown = [this.solution, this.previous, this.passedOn, this.diagonal].map((old) => {
      const vector = new DenseVector(old.arena, length);
      vector.values.set(old.values);
      return vector;
    });
    [this.solution, this.previous, this.passedOn, this.diagonal] = grown;
    this.workspace.set(WORK.diagonal, this.diagonal.address);
    if (this.damping) this.growDamping();
  }

  private growDamping(): void {
    const grown = new DenseVector(this.workspace.arena, this.solution.length);
    if (this.damping) grown.values.set(this.damping.values);
    this.damping = grown;
    this.workspace.set(WORK.damping, grown.address);
  }
}
