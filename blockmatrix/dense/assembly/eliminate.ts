/**
 * Eliminates variables from a sum of squares ‖A·x − b‖² by Givens QR, in two levels. Variables that share no rows, such as
 * landmarks, go first, each in a small *front* over its own neighbours. What those leave goes into one last front.
 */

import { doubles, emptyInts, ints, type Doubles, type Ints } from '../../wasm/assembly/arrays.ts';
import { Cancellation } from './cancellation.ts';
import { TrackedRows } from './tracked-rows.ts';

/** The rows of [A b] in blocks, each of which is dense over a few variables. */
@unmanaged
export class RowBlocks {
  /** By variable. */
  sizes!: Ints;
  /** By block: its number of rows, and where its `variables` start. One more start ends the last. */
  heights!: Ints;
  starts!: Ints;
  variables!: Ints;
  /** All rows, end to end. Each has its block's columns, and then the right-hand side. */
  values!: Doubles;
}

/**
 * Eliminates the first `count` variables, of which those with the fewest blocks should come first. Returns what is left of the
 * rows, over the other variables and the right-hand side.
 */
export function eliminate(blocks: RowBlocks, count: i32): Doubles {
  const elimination = new Elimination(blocks, count);
  for (let variable = 0; variable < count; variable++) elimination.tryFront(variable);
  return elimination.finish();
}

/** Rows that are over `variables` and the right-hand side, but for leading columns of zeros. */
@unmanaged
class Front {
  variables!: Ints;
  rows!: TrackedRows;
}

@unmanaged
class Elimination {
  private blocks: RowBlocks;
  private count: i32;
  private cancellation: Cancellation;
  /** By block: where its values start, and the variable whose front has taken it, or −1. */
  private firstValues: Ints;
  private takers: Ints;
  /** Each eliminated variable's blocks, as a linked list of places in `blocks.variables`, and their number. */
  private firstUses: Ints;
  private nextUses: Ints;
  private blocksOfUses: Ints;
  private degrees: Ints;
  /** By variable: its first column in A and in the present front, the last front that had it, and 1 once it is eliminated. */
  private columns: Ints;
  private frontColumns: Ints;
  private lastFronts: Ints;
  private isGone: Ints;
  /** Of the present front. */
  private taken: Ints;
  private pivots: Ints;
  private others: Ints;
  private targets: Ints;
  /** The addresses of the fronts that have rows left. */
  private fronts: Ints;

  constructor(blocks: RowBlocks, count: i32) {
    const variableCount = blocks.sizes.length;
    const blockCount = blocks.heights.length;
    this.blocks = blocks;
    this.count = count;
    this.firstValues = ints(blockCount + 1);
    this.takers = ints(blockCount, -1);
    this.firstUses = ints(count, -1);
    this.nextUses = ints(blocks.variables.length);
    this.blocksOfUses = ints(blocks.variables.length);
    this.degrees = ints(count);
    this.frontColumns = ints(variableCount);
    this.lastFronts = ints(variableCount, -1);
    this.isGone = ints(variableCount);
    this.taken = emptyInts(blockCount);
    this.pivots = emptyInts(count);
    this.others = emptyInts(variableCount);
    this.fronts = emptyInts(count);
    const columns = ints(variableCount);
    let width = 0;
    for (let variable = 0; variable < variableCount; variable++) {
      columns[variable] = width;
      width += blocks.sizes[variable];
    }
    this.targets = emptyInts(width + 1);
    this.cancellation = new Cancellation(width);
    this.columns = columns;
    this.listUses();
    this.measure();
  }

  /** Gives a variable a front, unless another has taken one of its blocks. Those that add no column to it go along. */
  tryFront(variable: i32): void {
    const others = this.others;
    this.taken.length = this.pivots.length = others.length = 0;
    if (!this.canJoin(variable, variable, true)) return;
    this.join(variable, variable);
    // Looking through the many blocks of a camera for each of its landmarks would take quadratic time.
    for (let at = 0; at < others.length; at++) {
      const other = others[at];
      if (other === variable || other >= this.count || this.degrees[other] > others.length) continue;
      if (this.canJoin(other, variable, false)) this.join(other, variable);
    }
    const variables = this.staying();
    const rows = this.reduced(variables, 0);
    const front: Front = { variables, rows };
    if (rows.open.length > 0) this.fronts.push(changetype<i32>(front));
  }

  finish(): Doubles {
    const sizes = this.blocks.sizes;
    this.taken.length = this.pivots.length = this.others.length = 0;
    for (let block = 0; block < this.takers.length; block++) if (this.takers[block] < 0) this.taken.push(block);
    let width = 0;
    for (let variable = 0; variable < sizes.length; variable++) {
      if (variable >= this.count) {
        this.others.push(variable);
        width += sizes[variable];
      } else if (this.isGone[variable] === 0) this.pivots.push(variable);
    }
    const rows = this.reduced(this.others, this.fronts.length);
    return rows.restValues(rows.columns - 1 - width);
  }

  private listUses(): void {
    const blocks = this.blocks;
    for (let block = blocks.heights.length - 1; block >= 0; block--) {
      for (let use = blocks.starts[block]; use < blocks.starts[block + 1]; use++) {
        const variable = blocks.variables[use];
        if (variable >= this.count) continue;
        this.blocksOfUses[use] = block;
        this.nextUses[use] = this.firstUses[variable];
        this.firstUses[variable] = use;
        this.degrees[variable]++;
      }
    }
  }

  /** All fronts judge cancellation alike, by all rows. */
  private measure(): void {
    const blocks = this.blocks;
    for (let block = 0, from = 0; block < blocks.heights.length; block++) {
      const targets = this.columnsOf(blocks.variables, blocks.starts[block], blocks.starts[block + 1], this.columns);
      for (let row = 0; row < blocks.heights[block]; row++, from += targets.length + 1) {
        this.cancellation.measure(blocks.values, from, targets);
      }
      this.firstValues[block + 1] = from;
    }
    this.cancellation.settle();
  }

  /** Whether no other front has any of a variable's blocks, and those have no new variables unless the front `mayGrow`. */
  private canJoin(variable: i32, front: i32, mayGrow: bool): bool {
    const blocks = this.blocks;
    if (this.isGone[variable] === 1) return false;
    for (let use = this.firstUses[variable]; use >= 0; use = this.nextUses[use]) {
      const block = this.blocksOfUses[use];
      if (this.takers[block] === front) continue;
      if (this.takers[block] >= 0) return false;
      for (let at = blocks.starts[block]; !mayGrow && at < blocks.starts[block + 1]; at++) {
        if (this.lastFronts[blocks.variables[at]] !== front) return false;
      }
    }
    return true;
  }

  private join(variable: i32, front: i32): void {
    const blocks = this.blocks;
    this.pivots.push(variable);
    this.isGone[variable] = 1;
    for (let use = this.firstUses[variable]; use >= 0; use = this.nextUses[use]) {
      const block = this.blocksOfUses[use];
      if (this.takers[block] === front) continue;
      this.takers[block] = front;
      this.taken.push(block);
      for (let at = blocks.starts[block]; at < blocks.starts[block + 1]; at++) {
        if (this.lastFronts[blocks.variables[at]] !== front) this.others.push(blocks.variables[at]);
        this.lastFronts[blocks.variables[at]] = front;
      }
    }
  }

  /** The front's variables that are no pivots, in their order. Those for the last front have dense columns, and go last. */
  private staying(): Ints {
    const sorted = emptyInts(this.others.length);
    const total = this.isGone.length;
    for (let at = 0; at < this.others.length; at++) {
      const variable = this.others[at];
      if (this.isGone[variable] === 1) continue;
      const key = variable < this.count ? variable + total : variable;
      let to = sorted.length;
      for (sorted.length += 1; to > 0 && sorted[to - 1] > key; to--) sorted[to] = sorted[to - 1];
      sorted[to] = key;
    }
    for (let at = 0; at < sorted.length; at++) sorted[at] %= total;
    return sorted;
  }

  /** Stacks the taken blocks and the rows of so many `fronts`, over the pivots and the `staying`, and eliminates the pivots. */
  private reduced(staying: Ints, childCount: i32): TrackedRows {
    const blocks = this.blocks;
    const pivotWidth = this.place(this.pivots, 0);
    const width = this.place(staying, pivotWidth);
    const units = doubles(width);
    this.gatherUnits(this.pivots, units);
    this.gatherUnits(staying, units);
    let height = 0;
    for (let at = 0; at < this.taken.length; at++) height += blocks.heights[this.taken[at]];
    for (let at = 0; at < childCount; at++) height += changetype<Front>(this.fronts[at]).rows.open.length;

    const rows = new TrackedRows(height, width + 1, this.cancellation);
    for (let at = 0; at < this.taken.length; at++) {
      const block = this.taken[at];
      const targets = this.columnsOf(
        blocks.variables,
        blocks.starts[block],
        blocks.starts[block + 1],
        this.frontColumns,
      );
      targets.push(width);
      for (let from = this.firstValues[block]; from < this.firstValues[block + 1]; from += targets.length) {
        rows.add(blocks.values, from, targets, units);
      }
    }
    for (let at = 0; at < childCount; at++) {
      const child = changetype<Front>(this.fronts[at]);
      const targets = this.columnsOf(child.variables, 0, child.variables.length, this.frontColumns);
      targets.push(width);
      rows.addRest(child.rows, targets);
    }
    if (pivotWidth > 0) rows.sortFrom(pivotWidth);
    rows.reduce(pivotWidth);
    return rows;
  }

  /** Gives variables the front's columns from `first` on, and returns the next. */
  private place(variables: Ints, first: i32): i32 {
    for (let at = 0; at < variables.length; at++) {
      this.frontColumns[variables[at]] = first;
      first += this.blocks.sizes[variables[at]];
    }
    return first;
  }

  private gatherUnits(variables: Ints, units: Doubles): void {
    for (let at = 0; at < variables.length; at++) {
      const variable = variables[at];
      for (let entry = 0; entry < this.blocks.sizes[variable]; entry++) {
        units[this.frontColumns[variable] + entry] = this.cancellation.units[this.columns[variable] + entry];
      }
    }
  }

  /** All columns of a range of variables, given each one's first. The next call overwrites them. */
  private columnsOf(variables: Ints, begin: i32, end: i32, firsts: Ints): Ints {
    const targets = this.targets;
    targets.length = 0;
    for (let at = begin; at < end; at++) {
      const variable = variables[at];
      for (let entry = 0; entry < this.blocks.sizes[variable]; entry++) targets.push(firsts[variable] + entry);
    }
    return targets;
  }
}
