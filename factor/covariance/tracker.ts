import { copied } from '../../blockmatrix/dense/rows.ts';
import { stripCount } from '../../blockmatrix/kernels/strips.ts';
import { FRONT } from '../cholesky/records.ts';
import { squareRoots } from '../resumed/rank-update.ts';
import type { MatrixWatcher, ResumedCholesky } from '../resumed/resumed-cholesky.ts';
import { LEFT_OUT, readTerm, type LinkedTerm } from '../resumed/term.ts';
import { MOST_LOSS } from '../rounding.ts';
import { DiagonalBlocks } from './diagonal-blocks.ts';
import { allFronts, NO_FRONT } from './front-tree.ts';
import { KeptColumn, NO_VARIABLE } from './kept-column.ts';
import { LANES, timesInverse, unitRows } from './lanes.ts';
import { correction, placeNewUnknowns, Span, type Correction, type TermRoot } from './low-rank.ts';

/** With more changed terms than this, their square roots alone would cost too much. */
const MOST_TERMS = 64;
/** What one pass with four vectors costs for an entry of the factor, as `frontCost` counts. From the tracking benchmark. */
const PASS_COST = 32;
/** Updates go on until they could have magnified rounding errors so many times. */
const MOST_MAGNIFICATION = 1e6;

/**
 * Keeps the diagonal blocks and one block column of the inverse of a resumed factor's matrix (Polok's thesis, section
 * 9.2). A term that comes or goes costs a solve for each four of its rank, and one that only places new variables costs
 * none. After any other change, or if it is cheaper, everything is recovered afresh.
 *
 * A correction is a difference of covariances, and keeps the errors of the larger. So a QR factor, which is there for its
 * precision, gets none.
 */
export class Tracker implements MatrixWatcher {
  readonly blocks: DiagonalBlocks;
  readonly column: KeptColumn;
  /** Counts the changes to the matrix. */
  version = 0;
  /** How often the blocks have been recovered afresh. */
  recoveries = 0;
  private readonly factor: ResumedCholesky;
  private blocksVersion = -1;
  private canUpdate = false;
  private readonly arrivals = new Set<LinkedTerm>();
  private departures: (TermRoot | undefined)[] = [];
  /** The variables that have come into the tree since the blocks were current. */
  private readonly newcomers = new Set<number>();
  private magnification = 0;
  /** The most that the factor has lost to rounding since the last recovery. */
  private loss = 0;
  /** So many passes over the factor cost as much as a recovery. */
  private mostPasses = 0;

  constructor(factor: ResumedCholesky) {
    this.factor = factor;
    this.blocks = new DiagonalBlocks(factor.forest.workspace);
    this.column = new KeptColumn(factor.forest);
    factor.watcher = this;
  }

  get isCurrent(): boolean {
    return this.blocksVersion === this.version;
  }

  added(term: LinkedTerm): void {
    if (!this.notesChange()) return;
    this.arrivals.add(term);
    for (const variable of term.variables) {
      if (variable !== LEFT_OUT && this.factor.forest.frontOf(variable) === NO_FRONT) this.newcomers.add(variable);
    }
  }

  removed(term: LinkedTerm): void {
    if (this.notesChange() && !this.arrivals.delete(term)) this.departures.push(this.rootOf(term));
  }

  altered(): void {
    this.version++;
    this.canUpdate = false;
  }

  /** Brings the blocks up to date with the factor, and the column of `variable`, unless that is `NO_VARIABLE`. */
  refresh(variable: number): void {
    const { factor, column } = this;
    const { used, sizes } = factor.variables;
    const widest = Math.max(1, ...sizes);
    const keepsBlocks = this.blocks.reserve(used, widest);
    column.reserve(used, widest);
    if (!this.isCurrent) {
      const isRegular = factor.heldPivots().length === 0;
      if (!(this.canUpdate && keepsBlocks && isRegular && this.update(variable))) this.recover();
      this.blocksVersion = this.version;
      this.canUpdate = isRegular;
      this.arrivals.clear();
      this.newcomers.clear();
      this.departures = [];
    }
    if (variable !== NO_VARIABLE && column.variable !== variable) column.solveFor(variable, allFronts(factor.forest));
  }

  /** Returns whether the change is worth keeping. */
  private notesChange(): boolean {
    this.version++;
    return (this.canUpdate &&= this.arrivals.size + this.departures.length < MOST_TERMS);
  }

  private rootOf(term: LinkedTerm): TermRoot | undefined {
    const { variables, shape, rows: block } = term;
    if (this.factor.isQr && block) {
      const width = shape.sizes.reduce((sum, size) => sum + size, 1);
      const { f64 } = this.factor.heap.arena;
      const rows = Array.from({ length: block.height }, (_, row) =>
        copied(f64, (block.address >>> 3) + row * width, width - 1),
      );
      return { variables, sizes: shape.sizes, rows: rows.filter((row) => row.some((entry) => entry !== 0)) };
    }
    const dense = readTerm(this.factor.heap.arena.f64, term);
    dense.rhs.fill(0);
    const rows = squareRoots(dense);
    return rows && { variables, sizes: shape.sizes, rows };
  }

  private recover(): void {
    const { forest } = this.factor;
    this.blocks.recover(forest);
    this.column.variable = NO_VARIABLE;
    this.recoveries++;
    this.magnification = 0;
    this.loss = this.factor.loss.known;
    let entries = 0;
    for (const front of allFronts(forest)) {
      const columns = forest.get(front, FRONT.columns);
      entries += columns * (columns / 2 + forest.get(front, FRONT.rows));
    }
    this.mostPasses = (2 * forest.cost) / (PASS_COST * Math.max(1, entries));
  }

  /** Returns false, with nothing changed, if a recovery is needed or cheaper. */
  private update(variable: number): boolean {
    const { newcomers, departures } = this;
    const { forest } = this.factor;
    const arrivals = Array.from(this.arrivals, (term) => this.rootOf(term));
    if (!arrivals.every((root) => root !== undefined) || !departures.every((root) => root !== undefined)) return false;
    const span = new Span();
    span.extend(arrivals, (own) => newcomers.has(own));
    const placed = [...span.variables];
    const placedLength = span.length;
    span.extend([...arrivals, ...departures], () => true);
    const hasLeft = (own: number) => own !== LEFT_OUT && (newcomers.has(own) || forest.frontOf(own) === NO_FRONT);
    if (departures.some(({ variables }) => variables.some(hasLeft))) return false;

    const split = placeNewUnknowns(span.rowsOf(arrivals), placedLength);
    const removed = span.rowsOf(departures);
    if (!split) return false;
    const rank = removed.length + split.others.length;
    if (stripCount(rank) > (this.factor.isQr ? 0 : this.mostPasses)) return false;
    const change = correction(
      forest,
      { variables: span.variables, rows: [...removed, ...split.others] },
      removed.length,
    );
    this.magnification += 1 + change.magnification;
    this.loss = Math.max(this.loss, this.factor.loss.known);
    // The magnification is the square of the share by which a variance falls, and its error is up to half the loss.
    const allowed = rank === 0 ? Infinity : ((4 * MOST_LOSS.covariances) / this.loss) ** 2;
    if (!(this.magnification < Math.min(MOST_MAGNIFICATION, allowed))) return false;

    this.carryColumn(variable, span, split.placing, placedLength);
    this.correct(change);
    for (const own of placed) this.solveNewcomer(own);
    return true;
  }

  /** A new variable that is placed from the kept one alone has that one's column, times its slope. */
  private carryColumn(variable: number, span: Span, placing: readonly number[][], placedLength: number): void {
    const { column } = this;
    const { variables } = this.factor;
    const [own, kept] = [span.start(variable), span.start(column.variable)];
    if (own === undefined || own >= placedLength || kept === undefined) return;
    const rows = placing.slice(own, own + variables.size(variable));
    const end = kept + variables.size(column.variable);
    if (rows.some((row) => row.some((entry, at) => entry !== 0 && at >= placedLength && (at < kept || at >= end))))
      return;
    column.propagate(
      variable,
      rows.map((row) => row.slice(kept, end).map((entry) => -entry)),
    );
  }

  private correct({ variables, rows, weights }: Correction): void {
    if (rows.length === 0) return;
    const { column } = this;
    const { spare } = column;
    const fronts = allFronts(this.factor.forest);
    for (let first = 0; first < rows.length; first += LANES) {
      const some = weights.slice(first, first + LANES);
      spare.solve({ variables, rows: rows.slice(first, first + LANES) }, fronts);
      spare.addSquaresTo(this.blocks, some, fronts);
      if (column.variable === NO_VARIABLE) continue;
      const shares = some.map((weight, lane) => spare.read(lane, [column.variable]).map((entry) => weight * entry));
      column.add(spare, (own, lane) => shares[lane]?.[own] ?? 0);
    }
  }

  /** Newcomers are eliminated last, so their blocks take only a short solve. */
  private solveNewcomer(variable: number): void {
    const { blocks, column } = this;
    const { forest } = this.factor;
    const rows = unitRows(forest, variable);
    const hasColumn = column.variable !== NO_VARIABLE;
    const product = timesInverse(forest, rows, hasColumn ? [variable, column.variable] : [variable]);
    blocks.set(variable, product);
    if (!hasColumn) return;
    const size = rows.rows.length;
    column.write(
      [variable],
      product[0].slice(size).map((_, at) => product.map((row) => row[size + at])),
    );
  }
}
