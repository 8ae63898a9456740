import type { GraphStore } from '../../../graph/store.ts';
import { UNCHECKED } from '../../robust/offsets.ts';
import { cellOf, LONGEST_REVISIT, nearCell, type TimeOf } from '../../robust/revisits.ts';

/** With this redundancy, other edges hold a revisit in place, and its own errors would show a false offset. */
export const STIFF = 0.1;
/** No more revisits than this stay open to a vote. Those that have stood longest are most likely true. */
const MOST_LOOSE = 128;
/** A revisit is tested again after so many updates, and then after waits that grow by this factor. */
const WAIT = { first: 4, growth: 4 };

export class Revisit {
  /** Inliers and outliers. */
  readonly edges: number[] = [];
  readonly cells: number[] = [];
  /** Of the offset of its inliers, or less: other edges only add to it. */
  redundancy = UNCHECKED;
  /** The innovation of its first inlier, and a misfit that its inliers have been cleared of. */
  misfit = 0;
  cleared = 0;
  /** How many of its edges in a row have come as outliers. */
  streak = 0;
  /** The outliers that would fit without its inliers. */
  readonly opponents = new Set<number>();
  /** The votes against its inliers, and for its outliers, at their last trials. */
  triedAgainst = 0;
  triedFor = 0;
  /** The update at which it is to be tested again, and the wait before that. */
  due = 0;
  wait = 0;
}

/** The revisits of a graph that changes, and when each is to be tested again. */
export class LiveRevisits {
  /** Those whose inliers the map may have bent to fit, the oldest first. */
  readonly loose = new Set<Revisit>();
  /** The number of the update. */
  now = 0;
  private readonly store: GraphStore;
  private readonly timeOf: TimeOf;
  private readonly byCell = new Map<number, Revisit>();
  private readonly byEdge = new Map<number, Revisit>();
  private readonly byDue = new Map<number, Set<Revisit>>();

  constructor(store: GraphStore, timeOf: TimeOf) {
    this.store = store;
    this.timeOf = timeOf;
  }

  get edgeCount(): number {
    return this.byEdge.size;
  }

  get isAnyDue(): boolean {
    return this.byDue.has(this.now);
  }

  /** False for odometry, and for any other edge that is never doubted. */
  has(edge: number): boolean {
    return this.byEdge.has(edge);
  }

  /** For an edge that it has. */
  of(edge: number): Revisit {
    return this.byEdge.get(edge) as Revisit;
  }

  add(edge: number, isAlone = false): Revisit {
    const cell = cellOf(this.store, this.timeOf, edge);
    const near = isAlone ? undefined : nearCell(this.byCell, cell);
    const revisit = near && Math.max(near.edges.length, near.cells.length) < LONGEST_REVISIT ? near : new Revisit();
    if (this.byCell.get(cell) !== revisit) revisit.cells.push(cell);
    this.byCell.set(cell, revisit);
    this.byEdge.set(edge, revisit);
    revisit.edges.push(edge);
    return revisit;
  }

  /** Makes the edge the first of a new revisit, which its later neighbours join. */
  separate(edge: number): Revisit {
    this.remove(edge);
    return this.add(edge, true);
  }

  remove(edge: number): void {
    const revisit = this.of(edge);
    this.byEdge.delete(edge);
    revisit.edges.splice(revisit.edges.indexOf(edge), 1);
    if (revisit.edges.length > 0) return;
    for (const cell of revisit.cells) if (this.byCell.get(cell) === revisit) this.byCell.delete(cell);
    this.setRedundancy(revisit, 1);
    this.cancel(revisit);
  }

  setRedundancy(revisit: Revisit, redundancy: number): void {
    const { loose } = this;
    revisit.redundancy = redundancy;
    if (redundancy < STIFF) loose.add(revisit);
    else if (loose.delete(revisit)) revisit.opponents.clear();
    if (loose.size > MOST_LOOSE) loose.delete(loose.values().next().value as Revisit);
  }

  /** For one that has changed. */
  testSoon(revisit: Revisit): void {
    if (revisit.due <= this.now || revisit.wait > WAIT.first) this.schedule(revisit, WAIT.first);
  }

  /** For one that has just been tested. */
  testLater(revisit: Revisit): void {
    this.schedule(revisit, WAIT.growth * revisit.wait);
  }

  takeDue(): Revisit[] {
    const due = [...(this.byDue.get(this.now) ?? [])];
    this.byDue.delete(this.now);
    return due;
  }

  private schedule(revisit: Revisit, wait: number): void {
    this.cancel(revisit);
    [revisit.due, revisit.wait] = [this.now + wait, wait];
    this.byDue.set(revisit.due, (this.byDue.get(revisit.due) ?? new Set<Revisit>()).add(revisit));
  }

  private cancel(revisit: Revisit): void {
    const others = this.byDue.get(revisit.due);
    if (others?.delete(revisit) && others.size === 0) this.byDue.delete(revisit.due);
  }
}
