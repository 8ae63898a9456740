import { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { rectangleOffset, triangleBytes, triangleOffset } from '../../blockmatrix/kernels/strips.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { pack } from '../../blockmatrix/packed/store.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { BlockCholesky } from '../cholesky/block-cholesky.ts';
import { FRONT } from '../cholesky/records.ts';

/** The block columns in the order of their elimination. */
export function eliminationOrder({ plan }: BlockCholesky): Int32Array {
  const order = new Int32Array(plan.frontOf.length);
  plan.stepOf.forEach((step, variable) => (order[step] = variable));
  return order;
}

/** Copies L out of the fronts' panels, with its block rows and columns in the order of elimination. */
export function lowerFactor(cholesky: BlockCholesky, layout: Layout): Packed {
  const { variables, pivotCount } = cholesky.plan;
  const { stepOf } = cholesky.plan;
  const ordered = new Layout(eliminationOrder(cholesky).map((variable) => layout.size(variable)));
  return Arena.lend((arena) => {
    const lower = new BlockMatrix(arena, ordered, ordered);
    for (let front = 0; front < variables.count; front++) {
      const entryAt = panelReader(cholesky, front);
      const members = variables.items.subarray(variables.start[front], variables.start[front + 1]);
      for (let pivot = 0, left = 0; pivot < pivotCount[front]; left += layout.size(members[pivot++])) {
        for (let member = pivot, top = left; member < members.length; top += layout.size(members[member++])) {
          const height = layout.size(members[member]);
          const block = lower.block(stepOf[members[member]], stepOf[members[pivot]]);
          for (let at = 0; at < block.length; at++)
            block[at] = entryAt(top + (at % height), left + Math.floor(at / height));
        }
      }
    }
    return pack(lower);
  });
}

function panelReader(
  { plan, workspace, schedule }: BlockCholesky,
  front: number,
): (row: number, column: number) => number {
  const { i32, f64 } = workspace.arena;
  const panel = i32[(i32[(schedule >>> 2) + front] + FRONT.panel) >>> 2];
  const width = plan.columns[front];
  return (row, column) => {
    if (row >= width) return f64[(panel + triangleBytes(width) + rectangleOffset(width, row - width, column)) >>> 3];
    if (row < column) return 0;
    const stored = f64[(panel + triangleOffset(row, column)) >>> 3];
    return row === column ? 1 / stored : stored;
  };
}
