import type { GraphStore } from '../../../graph/store.ts';
import { isWeighedDown } from '../../robust/kernels.ts';
import type { Changes } from '../changes.ts';
import { NO_ARRIVALS, type Intake } from '../intake.ts';
import type { Revisit } from './live-revisits.ts';

/** Takes edges that have been left out into the solve. */
export type TakeIn = (edges: readonly number[], changes: Changes) => void;

/** Which edges are outliers: those that are rejected and left out, and those that their own kernel has weighed down. */
export class Verdicts {
  /** The edges whose verdict may have changed, and those that have gone. The solver empties this. */
  readonly changed = new Set<number>();
  readonly weighedDown = new Set<number>();
  private readonly store: GraphStore;
  private readonly intake: Intake;
  private readonly takeIn: TakeIn;

  constructor(intake: Intake, takeIn: TakeIn) {
    this.store = intake.model.store;
    this.intake = intake;
    this.takeIn = takeIn;
  }

  isOutlier(edge: number): boolean {
    return this.store.edges.rejected.has(edge) || this.weighedDown.has(edge);
  }

  inliersOf({ edges }: Revisit): number[] {
    return edges.filter((edge) => !this.isOutlier(edge));
  }

  outliersOf({ edges }: Revisit): number[] {
    return edges.filter((edge) => this.isOutlier(edge));
  }

  /** Whether this chi2 would change the verdict on a robust edge. */
  wouldChange(edge: number, chi2: number): boolean {
    const { edges } = this.store;
    return isWeighedDown(edges.kernels.get(edge), chi2, edges.table(edge).dimension) !== this.weighedDown.has(edge);
  }

  /** Changes it. */
  reverse(edge: number): void {
    if (!this.weighedDown.delete(edge)) this.weighedDown.add(edge);
    this.changed.add(edge);
  }

  admit(edges: readonly number[], changes: Changes): void {
    if (edges.length === 0) return;
    this.intake.model.saveSolved();
    for (const edge of edges) this.set(edge, false, changes);
    this.takeIn(edges, changes);
  }

  reject(edges: readonly number[], changes: Changes): void {
    if (edges.length === 0) return;
    this.intake.model.saveSolved();
    for (const edge of edges) {
      this.intake.leaveOut(edge);
      this.set(edge, true, changes);
    }
    this.intake.follow(NO_ARRIVALS);
  }

  /** For an edge that the solve does not have. */
  set(edge: number, isRejected: boolean, changes: Changes): void {
    changes.setRejected(this.store, edge, isRejected);
    this.changed.add(edge);
  }

  forget(edge: number): void {
    this.weighedDown.delete(edge);
    this.changed.add(edge);
  }
}
