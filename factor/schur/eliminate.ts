/** Generates the kernel that factors the pivots of one size, and subtracts their terms from the reduced system. */

import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import { ModuleBuilder, programsBySize, type Program } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import {
  byShape,
  dot,
  factorPivot,
  haveOneNode,
  LinkBlock,
  pivotSolver,
  range,
  RowPair,
  splats,
} from './block-code.ts';
import { ABSENT, LINK, PASS, PIVOT, shapeOf, type Shape } from './records.ts';

/** Registers that hold the left operand of a product, of the 14 or so that there are. The rest stream the right one. */
const OPERAND_REGISTERS = 9;

export interface EliminateKernel {
  /** For an array of `PIVOT` records. Of the diagonal blocks of S it forms the upper half. Returns the number held. */
  eliminate(pass: number, begin: number, end: number): number;
}

/** Takes the size of the pivots, and then the shapes of their links. */
export const eliminateProgram = programsBySize((depth, ...shapes) =>
  shelved(`eliminate ${depth} ${shapes}`, () => generate(depth, shapes)),
);

function generate(depth: number, shapes: readonly number[]): Program<EliminateKernel> {
  const module = new ModuleBuilder();
  const links = shapes.map((shape) => eliminateLink(module, depth, shapeOf(shape), shapes));
  const eliminatePivot = module.procedure(`eliminate${depth}`, (f, pass, pivot) => {
    const ownPart = (field: number) => {
      const vector = f.let(I32.load(pass, field));
      return f.let(vector.choose(vector.add(I32.load(pivot, PIVOT.offset)), I32.load(pass, PASS.zeros)));
    };
    const [rhs, damping] = [ownPart(PASS.rhs), ownPart(PASS.damping)];
    const added = range(depth).map((at) => F64.load(damping, 8 * at));
    const held = f.let(0);
    f.if(I32.load(pass, PASS.isFactored).isZero(), () => {
      f.set(held, factorPivot(f, pivot, added, F64.load(pass, PASS.tolerance)));
    });
    const all = f.let(I32.load(pass, PASS.targets));
    const targets = f.let(all.choose(all.add(I32.load(pivot, PIVOT.pairs)), I32.of(ABSENT)));
    const first = f.let(I32.load(pivot, PIVOT.links));
    const twins = f.let(first);
    f.for(first, I32.load(pivot, PIVOT.linksEnd), LINK.bytes, (link) => {
      f.set(twins, haveOneNode(link, twins).choose(twins, link));
      const row = f.let(I32.load(link, LINK.offset));
      f.if(
        row.less(I32.load(pass, PASS.endRow)).and(row.less(I32.load(pass, PASS.firstRow)).isZero()),
        () =>
          byShape(f, link, shapes, (at) => f.set(targets, f.call(links[at], pass, pivot, link, twins, targets, rhs))),
        () => f.if(targets, () => f.increase(targets, twins.sub(first).div(LINK.bytes / 4))),
      );
    });
    return held;
  });
  return module.compile<EliminateKernel>({
    eliminate: module.procedure('eliminate', (f, pass, begin, end) => {
      const held = f.let(0);
      f.for(begin, end, PIVOT.bytes, (pivot) => f.increase(held, f.call(eliminatePivot, pass, pivot)));
      return held;
    }),
  });
}

/**
 * Adds what subtracts a link's terms from its kept node's rows of the reduced system. `twins` is the pivot's first link
 * to that node. It returns where the next link's targets are.
 */
function eliminateLink(module: ModuleBuilder, depth: number, own: Shape, shapes: readonly number[]): Callee<I32> {
  const { size } = own;
  const products = shapes.map((shape) => subtractProduct(module, size, depth, shapeOf(shape), 'whole'));
  const twinShapes = shapes.filter((shape) => shapeOf(shape).size === size);
  const squares = twinShapes.map((shape) => subtractProduct(module, size, depth, shapeOf(shape), 'upper'));

  return module.procedure(`eliminateLink${size}x${depth}`, (f, pass, pivot, link, twins, targets, rhs) => {
    const scaled = f.let(pass.add(PASS.scaledLink));
    const shift = I32.load(pass, PASS.shift);
    const block = new LinkBlock(f, f.let(I32.load(link, LINK.block)), own, depth);
    const reducedRhs = f.let(I32.load(pass, PASS.reducedRhs).add(I32.load(link, LINK.offset)));
    scaleLink(f, block, pass, pivot, depth, rhs, reducedRhs);
    f.if(targets, () => {
      f.for(I32.load(pivot, PIVOT.links), twins, LINK.bytes, (other) => {
        byShape(f, other, shapes, (at) =>
          f.run(products[at], I32.load(targets).add(shift), scaled, I32.load(other, LINK.block)),
        );
        f.increase(targets, 4);
      });
    });
    const diagonal = I32.load(link, LINK.diagonal).add(shift);
    f.doWhile(
      () => {
        byShape(f, twins, twinShapes, (at) => f.run(squares[at], diagonal, scaled, I32.load(twins, LINK.block)));
        f.increase(twins, LINK.bytes);
      },
      twins.less(I32.load(pivot, PIVOT.linksEnd)).and(haveOneNode(link, twins)),
    );
    return targets;
  });
}

/** Stores Y = W·D⁻¹ in the pass's record, a pair of rows after another, and subtracts Y·rhs from `reducedRhs`. */
function scaleLink(
  f: FunctionBuilder,
  block: LinkBlock,
  pass: I32,
  pivot: I32,
  depth: number,
  rhs: I32,
  reducedRhs: I32,
): void {
  const solve = pivotSolver(f, pivot, depth);
  const known = splats(f, rhs, depth);
  for (const pair of block.rowPairs) {
    const rows = solve(block.rows(pair));
    rows.forEach((entry, column) => f.store(pass, PASS.scaledLink + scaledOffset(pair, column, depth), entry));
    pair.subtract(f, reducedRhs, 0, dot(rows, known));
  }
}

function scaledOffset({ row }: RowPair, column: number, depth: number): number {
  return 8 * row * depth + 16 * column;
}

/** Adds `(target, scaled, block)`, which subtracts Y·Wᵀ from the target, or at least from its upper half. */
function subtractProduct(
  module: ModuleBuilder,
  size: number,
  depth: number,
  other: Shape,
  part: 'whole' | 'upper',
): Callee<undefined> {
  return module.procedure(`${part}Product${size}x${other.size}x${depth}`, (f, target, scaled, address) => {
    const block = new LinkBlock(f, address, other, depth);
    const pairs = RowPair.all(size);
    while (pairs.length > 0) {
      const band = pairs.splice(0, Math.max(1, Math.floor(OPERAND_REGISTERS / depth)));
      const left = band.map((pair) =>
        range(depth).map((column) => f.let(F64x2.load(scaled, scaledOffset(pair, column, depth)))),
      );
      for (let column = part === 'upper' ? band[0].row : 0; column < other.size; column++) {
        const right = block.row(column);
        band.forEach((pair, at) => {
          if (part === 'whole' || pair.row <= column) pair.subtract(f, target, 8 * size * column, dot(left[at], right));
        });
      }
    }
  });
}
