/** Lays out and writes the records of records.ts for a whole plan. */

import { doubles, ints, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Lists } from '../../ordering/assembly/block-graph.ts';
import { ROOT } from '../elimination-tree.ts';
import { panelBytes, updateBytes, type Front, type Link, type Variable } from './records.ts';

/** What this needs of a `Plan`. */
class Fronts {
  variables!: Lists;
  pivotCount!: Ints;
  columns!: Ints;
  rows!: Ints;
  parent!: Ints;
}

/** The memory that a plan's fronts take. */
class FrontLayout {
  panelBytes!: f64;
  stackBytes!: f64;
  recordBytes!: f64;
  tallest!: i32;
  childCount!: Ints;
  /** Where each front's update matrix starts in the stacks. */
  update!: Doubles;
}

/**
 * Update matrices go on two stacks, by the parity of their depth in the tree. A front then pushes on one while its
 * children lie on top of the other, and nothing is ever moved. Each run, which is a first front and an end in `runs`,
 * has two of its own.
 */
export function layOut(columns: Ints, rows: Ints, parent: Ints, entries: i32, runs: Ints, isQr: bool): FrontLayout {
  const count = parent.length;
  const stackOf = ints(count);
  for (let run = 0; run < runs.length; run += 2) {
    for (let front = runs[run]; front < runs[run + 1]; front++) stackOf[front] = run + 2;
  }
  for (let front = count - 1; front >= 0; front--) {
    if (parent[front] !== ROOT) stackOf[front] += 1 - (stackOf[parent[front]] & 1);
  }

  const childCount = ints(count);
  const update = doubles(count);
  const recordBytes = f64(count) * f64(offsetof<Front>() + 4) + 4 * f64(entries);
  const layout: FrontLayout = { panelBytes: 0, stackBytes: 0, recordBytes, tallest: 0, childCount, update };
  const childBytes = doubles(count);
  const tops = doubles(runs.length + 2);
  const peaks = doubles(tops.length);
  for (let front = 0; front < count; front++) {
    const stack = stackOf[front];
    const bytes = updateBytes(rows[front], isQr);
    update[front] = tops[stack];
    peaks[stack] = max(peaks[stack], tops[stack] + bytes);
    tops[stack ^ 1] -= childBytes[front];
    if (parent[front] !== ROOT) {
      tops[stack] += bytes;
      if (stackOf[parent[front]] === (stack ^ 1)) childBytes[parent[front]] += bytes;
      childCount[parent[front]]++;
    }
    layout.panelBytes += panelBytes(columns[front], rows[front]);
    layout.tallest = max(layout.tallest, columns[front] + rows[front]);
  }
  const bottoms = doubles(peaks.length);
  for (let stack = 0; stack < peaks.length; stack++) {
    bottoms[stack] = layout.stackBytes;
    layout.stackBytes += peaks[stack];
  }
  for (let front = 0; front < count; front++) update[front] += bottoms[stackOf[front]];
  return layout;
}

/** Writes the fronts from `records` on, and lists them in `schedule`. The stacks follow the panels, from `values` on. */
export function writeFronts(plan: Fronts, layout: FrontLayout, schedule: Ints, records: usize, values: usize): void {
  const start = plan.variables.start;
  const stacks = values + usize(layout.panelBytes);
  for (let index = 0; index < plan.parent.length; index++) {
    const front = changetype<Front>(records);
    schedule[index] = i32(records);
    front.columns = plan.columns[index];
    front.rows = plan.rows[index];
    front.panel = values;
    front.update = stacks + usize(layout.update[index]);
    front.pivotCount = plan.pivotCount[index];
    front.variableCount = start[index + 1] - start[index];
    front.childCount = 0;
    const lists = front.lists;
    for (let at = 0; at < front.variableCount; at++) lists[at] = plan.variables.items[start[index] + at];
    records += offsetof<Front>() + 4 * (front.variableCount + layout.childCount[index]);
    values += usize(panelBytes(front.columns, front.rows));
  }
  for (let index = 0; index < plan.parent.length; index++) {
    if (plan.parent[index] === ROOT) continue;
    const parent = changetype<Front>(schedule[plan.parent[index]]);
    parent.addChild(changetype<Front>(schedule[index]));
  }
}

/** Moves the panels and the update matrices, which start at `values`, for entries that have so many times the bytes. */
export function resizeEntries(schedule: Ints, count: i32, values: usize, ratio: f64): void {
  for (let index = 0; index < count; index++) {
    const front = changetype<Front>(schedule[index]);
    front.panel = values + usize(ratio * f64(front.panel - values));
    front.update = values + usize(ratio * f64(front.update - values));
  }
}

function variableAt(variables: usize, index: i32): Variable {
  return changetype<Variable>(variables + usize(index) * offsetof<Variable>());
}

/** Variable `i` has the entries of a vector from `starts[i]` up to `starts[i + 1]`. */
export function writeVariables(variables: usize, starts: Ints): void {
  for (let index = 0; index < starts.length - 1; index++) {
    variableAt(variables, index).size = starts[index + 1] - starts[index];
    variableAt(variables, index).offset = 8 * starts[index];
  }
}

/** As in a `ColumnIndex`. */
class Blocks {
  rows!: Ints;
  addresses!: Ints;
  begin!: Ints;
  end!: Ints;
}

/** Lists each block, from `links` on, at the variable that is eliminated first. Returns the block sizes that occur. */
export function linkBlocks(
  variables: usize,
  count: i32,
  schedule: Ints,
  fronts: i32,
  blocks: Blocks,
  links: usize,
): Ints {
  const stepOf = ints(count);
  for (let index = 0, step = 0; index < fronts; index++) {
    const front = changetype<Front>(schedule[index]);
    for (let pivot = 0; pivot < front.pivotCount; pivot++) stepOf[front.lists[pivot]] = step++;
  }
  const sizes = ints(count);
  let sizeCount = 0;
  for (let column = 0; column < count; column++) {
    const own = variableAt(variables, column);
    let known = 0;
    while (known < sizeCount && sizes[known] !== own.size) known++;
    if (known === sizeCount) sizes[sizeCount++] = own.size;
    for (let entry = blocks.begin[column]; entry < blocks.end[column]; entry++, links += offsetof<Link>()) {
      const row = blocks.rows[entry];
      const rowIsFirst = stepOf[row] < stepOf[column];
      const owner = rowIsFirst ? variableAt(variables, row) : own;
      const link = changetype<Link>(links);
      link.next = owner.links;
      link.other = rowIsFirst ? column : row;
      link.block = blocks.addresses[entry];
      link.transposedOrRhs = row === column ? own.offset : i32(rowIsFirst);
      owner.links = links;
    }
  }
  sizes.length = sizeCount;
  return sizes;
}
