import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import { isSurelyBelow, lostEntry, MOST_LOSS } from '../../factor/rounding.ts';
import { CheckedDiagonal } from './checked-diagonal.ts';
import { CholeskySolver, type DirectSolver } from './direct.ts';
import type { LinearName, LinearSolver } from './linear-solver.ts';
import { stepWarning } from './lost-precision.ts';
import type { NormalEquations } from './normal-equations.ts';
import { QrSolver } from './qr.ts';

/** Every so many solves are checked. A check is 1% to 3% of a solve of five iterations on the public pose graphs. */
const PERIOD = 8;
/** So is the first, if the diagonal spans more than this, as a stiff edge makes it. On the timed public graphs it does not. */
const WIDE_SPAN = 1e7;
/** Damping of this share of the diagonal outweighs its rounding, however weak the matrix is. */
const OUTWEIGHING = 16 * Number.EPSILON;

/**
 * A direct solver whose precision is checked: at every few solves, at any that holds a pivot, and at the review.
 * If it may, it goes over to QR for good once the normal equations have lost too much. Otherwise it warns.
 */
export class CheckedSolver implements LinearSolver {
  private readonly equations: NormalEquations;
  private readonly roots: Int32Array;
  private readonly direct: DirectSolver;
  private readonly maySwitch: boolean;
  private readonly diagonal: CheckedDiagonal;
  /** That of the last solve, once any has been damped. */
  private damping: DenseVector | undefined;
  private qr: QrSolver | undefined;
  private solves = 0;
  private isChecked = true;
  /** The variable at which the last check found precision lost. */
  private culprit: number | undefined;

  constructor(equations: NormalEquations, roots: Int32Array, direct: DirectSolver, maySwitch: boolean) {
    this.equations = equations;
    this.roots = roots;
    this.direct = direct;
    this.maySwitch = maySwitch;
    this.diagonal = new CheckedDiagonal(equations, roots);
  }

  get name(): LinearName {
    return (this.qr ?? this.direct).name;
  }

  get cholesky(): BlockCholesky | undefined {
    return this.direct instanceof CholeskySolver ? this.direct.cholesky : undefined;
  }

  get warnings(): readonly string[] {
    const { store, selection } = this.equations.objective;
    if (this.qr) return this.qr.warnings;
    return this.culprit === undefined ? [] : [stepWarning(store, selection.free[this.culprit], this.name)];
  }

  solveInto(step: DenseVector, damping?: DenseVector, rhs?: DenseVector): undefined {
    const { direct } = this;
    if (!this.mustSwitch) {
      direct.solveInto(step, damping, rhs);
      this.keep(damping);
      this.isChecked = false;
      this.solves++;
      if (this.solves % PERIOD === 0 || direct.heldCount > 0 || (this.solves === 1 && this.isWide())) this.check();
    }
    if (!this.mustSwitch) return;
    this.qr ??= new QrSolver(this.equations, this.roots, this.cholesky?.plan);
    this.qr.solveInto(step, damping, rhs);
  }

  review(): boolean {
    if (this.qr) return this.qr.review();
    if (this.isChecked) return false;
    if (this.culprit === undefined && isSurelyBelow(this.direct.sampledLoss, 1, MOST_LOSS.step)) return false;
    this.check();
    return this.mustSwitch;
  }

  held(): Pivot[] {
    return (this.qr ?? this.direct).held();
  }

  private get mustSwitch(): boolean {
    return this.maySwitch && this.culprit !== undefined;
  }

  private keep(damping: DenseVector | undefined): void {
    if (damping) (this.damping ??= new DenseVector(damping.arena, damping.length)).values.set(damping.values);
    else this.damping?.values.fill(0);
  }

  private check(): void {
    const { equations, direct, diagonal } = this;
    this.isChecked = true;
    this.culprit = undefined;
    diagonal.read();
    if (direct.heldCount === 0 && this.isOutweighed()) return;
    diagonal.excuse();
    if (direct.heldCount > 0) this.culprit = diagonal.collapsed(direct.held());
    if (this.culprit !== undefined || this.isOutweighed()) return;
    const entry = lostEntry(direct.factorization, diagonal.vector, MOST_LOSS.step);
    if (entry !== undefined) this.culprit = equations.hessian.columns.blockOf(entry);
  }

  private isWide(): boolean {
    const { least, most } = this.equations.diagonalRange();
    return most > WIDE_SPAN * least;
  }

  private isOutweighed(): boolean {
    if (!this.damping) return false;
    const [damping, diagonal] = [this.damping.values, this.diagonal.vector.values];
    for (let at = 0; at < diagonal.length; at++) if (damping[at] < OUTWEIGHING * diagonal[at]) return false;
    return true;
  }
}
