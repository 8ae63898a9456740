import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { Heap } from '../../blockmatrix/wasm/heap.ts';
import { IntList } from '../../blockmatrix/wasm/int-list.ts';
import { heldPivotsOf, type Pivot } from '../cholesky/fronts.ts';
import { factorProgram, type FactorKernel } from '../cholesky/kernels.ts';
import { WORK } from '../cholesky/records.ts';
import { Workspace } from '../cholesky/workspace.ts';
import { allFronts, frontsAbove, NO_FRONT } from '../covariance/front-tree.ts';
import { FrontQr } from '../qr/front-qr.ts';
import { RowBlocks, type RowBlock } from '../qr/row-blocks.ts';
import { Forest, type Changed } from './forest.ts';
import { LossWatch } from './loss-watch.ts';
import { PartialSolve } from './partial-solve.ts';
import { RankUpdater, squareRoots, type Change } from './rank-update.ts';
import { LEFT_OUT, linkTerm, readTerm, unlinkTerm, type LinkedTerm, type Term } from './term.ts';
import { Variables } from './variables.ts';

/** Rank updates are considered for up to so many changed terms at once. */
const MOST_RANK_CHANGES = 4;

/** What a call of `factorize` did. */
export interface Resumption {
  readonly method: 'nothing' | 'rank' | 'paths' | 'whole';
  /** How many variables' columns it computed again. */
  readonly variables: number;
}

/** Is told of the changes to a factor's matrix, as they are asked for. */
export interface MatrixWatcher {
  added(term: LinkedTerm): void;
  /** Its numbers are still in place. */
  removed(term: LinkedTerm): void;
  /** For any other change. */
  altered(): void;
}

/**
 * The Cholesky factor of a sum of terms that keeps changing, with its solution. After a change, only the paths from the
 * changed variables to the root of the elimination tree are reordered and refactorised (Polok's thesis, chapter 7).
 * As in `BlockCholesky`, a pivot that is not positive is held. After a `MemoryLimitError` it cannot be used any more.
 *
 * After `useQr`, the same factor is computed from the terms' rows, and fronts keep their contributions.
 */
export class ResumedCholesky {
  readonly heap: Heap;
  readonly variables: Variables;
  readonly forest: Forest;
  /** Says which variables the last `solve` reached. */
  readonly solved: PartialSolve;
  readonly loss: LossWatch;
  watcher: MatrixWatcher | undefined;
  private readonly workspace: Workspace;
  private readonly ranks: RankUpdater;
  /** The fronts that the last `factorize` changed, children first. */
  private readonly schedule: IntList;
  private qr: { readonly blocks: RowBlocks; readonly fronts: FrontQr } | undefined;
  private kernel: FactorKernel | undefined;
  private readonly held = new Map<number, Pivot[]>();
  private readonly changed: Changed;
  /** The terms that came or went, while there are few enough for rank updates. */
  private changes: (Omit<Change, 'values'> & { address: number; values?: Change['values'] })[] | undefined = [];

  constructor(arena: Arena) {
    this.heap = new Heap(arena);
    this.workspace = new Workspace(arena);
    this.workspace.set(WORK.rhs, 0);
    this.variables = new Variables(this.workspace);
    this.forest = new Forest(this.workspace, this.heap, this.variables);
    this.solved = new PartialSolve(this.forest, this.variables);
    this.ranks = new RankUpdater(this.forest, this.variables);
    this.changed = { restructured: new IntList(arena), touched: new IntList(arena), removed: new IntList(arena) };
    this.schedule = new IntList(arena);
    this.loss = new LossWatch(this.forest, this.variables, this.schedule);
  }

  get isQr(): boolean {
    return this.forest.isQr;
  }

  /** Goes over to QR for good. `terms` are all that it has, and these and all later ones must have rows. */
  useQr(terms: Iterable<LinkedTerm>): void {
    const blocks = new RowBlocks();
    this.qr = { blocks, fronts: new FrontQr(this.workspace, blocks) };
    this.forest.isQr = true;
    this.changes = undefined;
    this.watcher?.altered();
    for (const term of terms) {
      blocks.add(rowsOf(term));
      this.noteChange(term, 1);
    }
  }

  /** The caller names variables, by small integers. */
  addVariable(variable: number, size: number): void {
    if (!this.variables.sizes.has(size)) this.kernel = undefined;
    this.variables.add(variable, size);
    this.forest.makeRoom();
  }

  /** It must be in no term. */
  removeVariable(variable: number): void {
    this.watcher?.altered();
    this.variables.remove(variable);
    if (this.forest.frontOf(variable) !== NO_FRONT) this.changed.removed.push(variable);
    this.changes = undefined;
  }

  /** Its numbers are read at each `factorize` that needs them, and must stay in place until it is removed. */
  addTerm(term: Term): LinkedTerm {
    this.noteChange(term, 1);
    const linked = linkTerm(this.workspace, this.heap, term);
    this.qr?.blocks.add(rowsOf(linked));
    this.watcher?.added(linked);
    return linked;
  }

  removeTerm(term: LinkedTerm): void {
    this.watcher?.removed(term);
    this.noteChange(term, -1);
    this.qr?.blocks.remove(rowsOf(term));
    this.loss.weakened();
    unlinkTerm(this.workspace, this.heap, term);
  }

  /** Says that the term's numbers have changed. */
  touchTerm({ variables }: LinkedTerm): void {
    for (const variable of variables) if (variable !== LEFT_OUT) this.touch(variable);
  }

  /** The same, for one of the variables of terms whose numbers have changed. All of those must be named. */
  touch(variable: number): void {
    this.watcher?.altered();
    this.changed.touched.push(variable);
  }

  /**
   * From the next `factorize` on, `values` are added to the variable's part of the diagonal, in place of any before. None
   * may be negative. Covariances are those of the damped matrix, so take all damping off before asking for any.
   */
  setDamping(variable: number, values: ArrayLike<number> | undefined): void {
    if (!this.variables.setDamping(variable, values)) return;
    this.loss.weakened();
    this.touch(variable);
  }

  /** Brings the factor up to date. `newest` are where the next change is expected: they go last where they can. */
  factorize(newest: readonly number[] = []): Resumption {
    const { restructured, touched, removed } = this.changed;
    if (restructured.length + touched.length === 0) return { method: 'nothing', variables: 0 };
    const result = this.updateRanks() ?? this.refactorize(newest);
    this.loss.changed(this.changed, result.variables);
    restructured.length = touched.length = removed.length = 0;
    this.changes = this.qr ? undefined : [];
    return result;
  }

  /** With QR, and no change pending: computes every front again from the rows times `scale`, to see what rounding does. */
  rescale(scale: number): void {
    const { schedule } = this;
    schedule.length = 0;
    for (const front of allFronts(this.forest).reverse()) schedule.push(front);
    this.qr?.fronts.factorize(schedule.address, schedule.length, { scale });
  }

  /** Updates `variables.solution`, except where that would move by less than `threshold` (see `PartialSolve`). */
  solve(threshold = 0): void {
    this.solved.run(threshold);
  }

  /** Takes the last solve back, so that the next one starts where that did, and reaches all that it reached. */
  undoSolve(): void {
    const { solved, variables, forest } = this;
    const [solution, previous] = [variables.solution.values, variables.previous.values];
    for (let at = 0; at < solved.count; at++) {
      const variable = solved.variable(at);
      const first = variables.start(variable);
      for (let entry = first; entry < first + variables.size(variable); entry++) solution[entry] = previous[entry];
      forest.passes.markUnsolved(forest.state, forest.frontOf(variable));
    }
  }

  heldPivots(): Pivot[] {
    return this.held.size === 0 ? [] : [...this.held.values()].flat();
  }

  private noteChange({ shape, variables, address }: Term, sign: 1 | -1): void {
    for (const variable of variables) if (variable !== LEFT_OUT) this.changed.restructured.push(variable);
    if (!this.changes) return;
    const fits = variables.every((variable) => variable === LEFT_OUT || this.forest.frontOf(variable) !== NO_FRONT);
    // A term that came and went again may have left its place before its numbers are read.
    const isUndone = sign < 0 && this.changes.some((change) => change.address === address);
    if (!fits || isUndone || this.changes.length === MOST_RANK_CHANGES) this.changes = undefined;
    const values = sign < 0 && this.changes ? readTerm(this.heap.arena.f64, { shape, address }) : undefined;
    this.changes?.push({ sign, shape, variables, address, values });
  }

  /** Nothing if refactorising is faster, or needed after all. */
  private updateRanks(): Resumption | undefined {
    const { changes, forest, ranks } = this;
    if (!changes || this.changed.touched.length > 0 || this.held.size > 0) return undefined;
    const restructured = this.changed.restructured.toArray();
    if (!restructured.every((variable) => this.variables.hasTerms(variable))) return undefined;
    const fronts = frontsAbove(forest, restructured);

    const steps = [];
    let budget = fronts.reduce((sum, front) => sum + forest.costOf(front), 0);
    // Additions go first, so that the matrix stays definite.
    for (const pending of changes.toSorted((first, second) => second.sign - first.sign)) {
      const path = ranks.pathFor(pending.variables);
      if (!path) return undefined;
      const change = { ...pending, values: pending.values ?? readTerm(this.heap.arena.f64, pending) };
      const roots = squareRoots(change.values);
      if (!roots || (budget -= roots.length * ranks.costOfOneRank(path)) < 0) return undefined;
      steps.push({ change, roots, path });
    }
    if (!steps.every(({ change, roots, path }) => ranks.apply(change, roots, path))) return undefined;
    this.schedule.length = 0;
    for (const front of fronts.toReversed()) this.schedule.push(front);
    return { method: 'rank', variables: this.pivotCount() };
  }

  private refactorize(newest: readonly number[]): Resumption {
    const isWhole = this.forest.follow(this.changed, newest, this.schedule);
    if (this.runSchedule() > 0 || this.held.size > 0) this.noteHeld();
    return { method: isWhole ? 'whole' : 'paths', variables: this.pivotCount() };
  }

  /** Returns the number of pivots held. */
  private runSchedule(): number {
    const { schedule, workspace } = this;
    if (this.qr) return this.qr.fronts.factorize(schedule.address, schedule.length);
    this.kernel ??= workspace.arena.instance(factorProgram(this.variables.sizes));
    return this.kernel.factorize(workspace.address, schedule.address, schedule.length);
  }

  private noteHeld(): void {
    const { held, schedule } = this;
    for (const [front, [{ variable }]] of held) if (this.forest.frontOf(variable) !== front) held.delete(front);
    for (let at = 0; at < schedule.length; at++) {
      const pivots = heldPivotsOf(this.workspace, schedule.at(at));
      if (pivots.length > 0) held.set(schedule.at(at), pivots);
      else held.delete(schedule.at(at));
    }
  }

  private pivotCount(): number {
    return this.forest.passes.pivotCount(this.schedule.address, this.schedule.length);
  }
}

function rowsOf({ rows }: Term): RowBlock {
  if (!rows) throw new TypeError('A QR factor needs the rows of each of its terms.');
  return rows;
}
