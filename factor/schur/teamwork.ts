import type { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { evenRanges } from '../../blockmatrix/wasm/team.ts';
import type { Lists } from '../ordering/block-graph.ts';
import { eliminateProgram } from './eliminate.ts';
import { PartSums } from './part-sums.ts';
import type { Partition } from './partition.ts';
import type { NumberedMatrix } from './pattern.ts';
import { PASS, PIVOT, type PivotBatch } from './records.ts';
import { substituteProgram } from './substitute.ts';

/** Fewer links than this, a few milliseconds' work, do not repay starting threads. */
const LEAST_SHARED_LINKS = 30_000;
/** A link's own work, counted in the products of its pairs. */
const LINK_WORK = 1.5;
/** Bytes between the threads' records, so that no cache line has parts of two. */
const APART = 128;

/** Some block rows of the complement: a `PASS` record of their own, and their range of offsets in a reduced vector. */
interface RowShare {
  readonly pass: number;
  readonly rows: readonly number[];
}

/**
 * Eliminates in calls that threads can share. For a small complement they take ranges of pivots, with `PartSums`. For a
 * large one they share the pivots to factor them, and then its rows, so that each block gets its terms in the same order.
 */
export class SchurTeamwork {
  private readonly arena: Arena;
  private readonly shares: PartSums | RowShare[];

  /** Nothing if one plain pass is as good. */
  static of(partition: Partition, target: NumberedMatrix, passBytes: number, pairs?: Lists): SchurTeamwork | undefined {
    const { arena, rows } = target.matrix;
    const { items } = partition.links;
    if (items.length < LEAST_SHARED_LINKS) return undefined;
    const sums = PartSums.of(target, items.length, passBytes + APART);
    if (sums || !arena.team) return sums && new SchurTeamwork(arena, sums);
    const ranges = evenRows(rows, items, pairs, arena.team.size);
    const shares = ranges.map((range) => ({ pass: arena.allocate(passBytes + APART), rows: range }));
    return new SchurTeamwork(arena, shares);
  }

  private constructor(arena: Arena, shares: SchurTeamwork['shares']) {
    this.arena = arena;
    this.shares = shares;
  }

  /** Returns the number of scalar pivots held. */
  eliminate(pass: number, batches: readonly PivotBatch[]): number {
    const { shares } = this;
    if (!(shares instanceof PartSums))
      return batches.reduce((held, batch) => held + this.byRows(pass, batch, shares), 0);
    shares.begin(pass);
    let held = 0;
    for (const batch of batches) {
      held += this.run(
        batch,
        this.cut(batch, shares.passes.length).map((part, at) => [shares.passes[at], ...part]),
      );
    }
    shares.merge();
    return held;
  }

  backward(batches: readonly PivotBatch[], solution: number, reduced: number): void {
    for (const batch of batches) {
      const calls = this.cut(batch).map((part) => [...part, solution, reduced]);
      this.arena.inParallel(substituteProgram(...batch.signature), 'backward', calls);
    }
  }

  private byRows(pass: number, batch: PivotBatch, shares: readonly RowShare[]): number {
    const { i32 } = this.arena;
    const copyPass = (to: number, isFactored: number, rows: readonly number[]) => {
      i32.copyWithin(to >>> 2, pass >>> 2, (pass + PASS.scaledLink) >>> 2);
      i32[(to + PASS.isFactored) >>> 2] = isFactored;
      [i32[(to + PASS.firstRow) >>> 2], i32[(to + PASS.endRow) >>> 2]] = rows;
    };
    copyPass(shares[0].pass, 0, [0, 0]);
    const held = this.run(
      batch,
      this.cut(batch).map((part) => [shares[0].pass, ...part]),
    );
    for (const share of shares) copyPass(share.pass, 1, share.rows);
    this.run(
      batch,
      shares.map((share) => [share.pass, batch.begin, batch.end]),
    );
    return held;
  }

  private run({ signature }: PivotBatch, calls: readonly number[][]): number {
    return this.arena.inParallel(eliminateProgram(...signature), 'eliminate', calls).reduce((sum, held) => sum + held);
  }

  /** Ranges of its records, with about the same number of links each. */
  private cut({ begin, end }: PivotBatch, parts = 4 * (this.arena.team?.size ?? 1)): number[][] {
    const { i32 } = this.arena;
    const firstLink = i32[(begin + PIVOT.links) >>> 2];
    const linksBelow = (pivot: number) =>
      pivot && (i32[(begin + PIVOT.bytes * (pivot - 1) + PIVOT.linksEnd) >>> 2] - firstLink) >>> 0;
    const ranges = evenRanges(0, (end - begin) / PIVOT.bytes, parts, linksBelow);
    return ranges.map((range) => range.map((pivot) => begin + PIVOT.bytes * pivot));
  }
}

/** Ranges of offsets in a reduced vector, with about the same work each. `nodes` are those of the links. */
function evenRows(reduced: Layout, nodes: Int32Array, pairs: Lists | undefined, parts: number): number[][] {
  const workBelow = new Float64Array(reduced.count + 1);
  for (let link = 0; link < nodes.length; link++) {
    workBelow[nodes[link] + 1] += LINK_WORK + (pairs ? pairs.start[link + 1] - pairs.start[link] : 0);
  }
  for (let node = 0; node < reduced.count; node++) workBelow[node + 1] += workBelow[node];
  const ranges = evenRanges(0, reduced.count, parts, (node) => workBelow[node]);
  return ranges.map((range) => range.map((node) => 8 * reduced.start(node)));
}
