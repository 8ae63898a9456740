import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { evenRanges } from '../../blockmatrix/wasm/team.ts';
import type { Lists } from '../ordering/block-graph.ts';
import { eliminateProgram } from './eliminate.ts';
import type { PivotBatch } from './elimination.ts';
import type { Partition } from './partition.ts';
import { PASS, PIVOT } from './records.ts';
import { RowCopy } from './row-copy.ts';
import { substituteProgram } from './substitute.ts';

/** Fewer links than this, a few milliseconds' work, do not repay starting threads. */
const LEAST_SHARED_LINKS = 30_000;
/** A link's own work, counted in the products of its pairs. */
const LINK_WORK = 1.5;
/** Bytes between the threads' records, so that no cache line has parts of two. */
const APART = 128;

/**
 * Eliminates with a team. The threads share the pivots to factor them, and then the rows of the complement, so that each
 * of its blocks gets the same terms in the same order as on one thread.
 */
export class SchurTeamwork {
  private readonly arena: Arena;
  /** For each share of the rows, a `PASS` record of its own and its range of offsets in a reduced vector. */
  private readonly shares: { pass: number; rows: number[]; copy: RowCopy | undefined }[];

  /** Nothing if threads do not pay. */
  static of(partition: Partition, target: BlockMatrix, passBytes: number, pairs?: Lists) {
    const { arena, rows: reduced } = target;
    const { items } = partition.links;
    if (!arena.team || items.length < LEAST_SHARED_LINKS) return undefined;
    const workBelow = new Float64Array(reduced.count + 1);
    for (let link = 0; link < items.length; link++) {
      workBelow[items[link] + 1] += LINK_WORK + (pairs ? pairs.start[link + 1] - pairs.start[link] : 0);
    }
    for (let node = 0; node < reduced.count; node++) workBelow[node + 1] += workBelow[node];
    const ranges = evenRanges(0, reduced.count, arena.team.size, (node) => workBelow[node]);
    const shares = ranges.map((nodes) => ({
      pass: arena.allocate(passBytes + APART),
      copy: RowCopy.of(target, nodes[0], nodes[1]),
      rows: nodes.map((node) => 8 * reduced.start(node)),
    }));
    return new SchurTeamwork(arena, shares);
  }

  private constructor(arena: Arena, shares: SchurTeamwork['shares']) {
    this.arena = arena;
    this.shares = shares;
  }

  /** Returns the number of scalar pivots held. */
  eliminate(pass: number, batches: readonly PivotBatch[]): number {
    const { arena, shares } = this;
    const copyPass = (to: number, isFactored: number, rows: readonly number[]) => {
      arena.i32.copyWithin(to >>> 2, pass >>> 2, (pass + PASS.scaledLink) >>> 2);
      arena.i32[(to + PASS.isFactored) >>> 2] = isFactored;
      [arena.i32[(to + PASS.firstRow) >>> 2], arena.i32[(to + PASS.endRow) >>> 2]] = rows;
    };
    let held = 0;
    for (const batch of batches) {
      const program = eliminateProgram(...batch.signature);
      copyPass(shares[0].pass, 0, [0, 0]);
      for (const count of arena.inParallel(
        program,
        'eliminate',
        this.cut(batch).map((part) => [shares[0].pass, ...part]),
      ))
        held += count;
      for (const share of shares) {
        copyPass(share.pass, 1, share.rows);
        share.copy?.enter(share.pass);
      }
      arena.inParallel(
        program,
        'eliminate',
        shares.map((share) => [share.pass, batch.begin, batch.end]),
      );
      for (const share of shares) share.copy?.leave();
    }
    return held;
  }

  backward(batches: readonly PivotBatch[], solution: number, reduced: number): void {
    for (const batch of batches) {
      const calls = this.cut(batch).map((part) => [...part, solution, reduced]);
      this.arena.inParallel(substituteProgram(...batch.signature), 'backward', calls);
    }
  }

  private cut({ begin, end }: PivotBatch): number[][] {
    const ranges = evenRanges(0, (end - begin) / PIVOT.bytes, 4 * this.shares.length);
    return ranges.map((range) => range.map((pivot) => begin + PIVOT.bytes * pivot));
  }
}
