/** The numeric half of block ESC: one dispatch, in which one thread owns each small tile of a slice of the product. */

import { uniformSize, type Pattern } from '../../packed/pattern.ts';
import type { Layout } from '../../layout.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import { segmentSearchCode } from '../segments.ts';
import type { GpuArray } from '../shader.ts';
import type { Structure } from './esc-structure.ts';
import type { Slice } from './slices.ts';

/** Up to so many different depths, each gets a loop of constant length, which the compiler unrolls. */
const MOST_DEPTHS = 4;

/** The sizes that a shader is specialised for. */
export interface BlockShapes {
  /** Of every block of the product, or 0 where they differ. */
  readonly height: number;
  readonly width: number;
  /** The heights of B's blocks. */
  readonly depths: readonly number[];
}

/** All that the dispatch reads besides the operands' values. */
export interface SlicePlan {
  readonly shapes: BlockShapes;
  /** Its block columns. */
  readonly columns: readonly [first: number, end: number];
  readonly valueCount: number;
  /** The slice's part of B's values. */
  readonly rightValues: readonly [begin: number, end: number];
  readonly arrays: {
    readonly terms: GpuArray;
    readonly runs: GpuArray;
    /** For each block of the product and of B, where it starts in the slice's values, and its height. */
    readonly blocks: GpuArray;
    readonly rightBlocks: GpuArray;
  };
}

export function shapesOf(a: Pattern, b: Pattern): BlockShapes {
  return { height: uniformSize(a.rows), width: uniformSize(b.columns), depths: [...new Set(b.rows.sizes())].sort() };
}

export function planSlice(
  job: Job,
  rows: Layout,
  b: Pattern,
  slice: Slice,
  structure: Structure,
  shapes: BlockShapes,
): SlicePlan {
  const { terms, runs, places } = structure;
  const blocks = new Uint32Array(places.length);
  let valueCount = 0;
  for (let at = 0; at < places.length; at += 2) {
    blocks[at] = valueCount;
    blocks[at + 1] = rows.size(places[at]);
    valueCount += blocks[at + 1] * b.columns.size(places[at + 1]);
  }
  const rightValues = [b.columnOffsets[slice.first], b.columnOffsets[slice.end]] as const;
  const rightBlocks = new Uint32Array(2 * (b.start[slice.end] - b.start[slice.first]));
  for (let at = 0, entry = b.start[slice.first]; at < rightBlocks.length; at += 2, entry++) {
    rightBlocks[at] = b.offsets[entry] - rightValues[0];
    rightBlocks[at + 1] = b.rows.size(b.blockRows[entry]);
  }
  const arrays = { terms, runs, blocks: job.upload('vec2u', blocks), rightBlocks: job.upload('vec2u', rightBlocks) };
  return { shapes, columns: [slice.first, slice.end], valueCount, rightValues, arrays };
}

/** The slice's values, from all of A's and the slice's part of B's. Terms are added in the order of B's rows. */
export function sumTerms(job: Job, plan: SlicePlan, arithmetic: Arithmetic, left: GpuArray, right: GpuArray): GpuArray {
  const { height, width, depths } = plan.shapes;
  const tile = { rows: tileSide(height), columns: tileSide(width) };
  const area = tile.rows * tile.columns;
  const product = job.array(arithmetic.type, plan.valueCount);
  job.dispatch({
    name: 'sum the terms',
    threads: plan.valueCount / area,
    parameters: { blockCount: plan.arrays.blocks.length },
    read: { ...plan.arrays, left, right },
    write: { product },
    declarations: arithmetic.code + segmentSearchCode('blockOf', 'blocks[at].x'),
    body: /* wgsl */ `
      let block = ${height && width ? `thread / ${(height * width) / area}` : `blockOf(thread * ${area}, p.blockCount)`};
      let height = ${height ? `${height}u` : 'blocks[block].y'};
      let tile = thread - blocks[block].x / ${area};
      let row = tile % (height / ${tile.rows}) * ${tile.rows};
      let column = tile / (height / ${tile.rows}) * ${tile.columns};
      ${forTile(tile, (i, j) => `var sum${i}${j} = Real();`)}
      for (var at = runs[block]; at < runs[block + 1]; at++) {
        let term = terms[at];
        let depth = rightBlocks[term.y].y;
        let a = term.x + row;
        let b = rightBlocks[term.y].x + column * depth;
        ${addTermCode(tile, depths)}
      }
      let first = blocks[block].x + column * height + row;
      ${forTile(tile, (i, j) => `product[first + ${j} * height + ${i}] = sum${i}${j};`)}`,
  });
  return product;
}

/** What a thread keeps in registers, so that it loads each operand once for several products. */
interface Tile {
  readonly rows: number;
  readonly columns: number;
}

/** Tiles must fill every block, so blocks of mixed sizes get single rows or columns. */
function tileSide(size: number): number {
  return [3, 2].find((side) => size > 0 && size % side === 0) ?? 1;
}

function forTile({ rows, columns }: Tile, statement: (row: number, column: number) => string): string {
  return Array.from({ length: rows * columns }, (_, at) => statement(at % rows, Math.floor(at / rows))).join('\n');
}

function addTermCode(tile: Tile, depths: readonly number[]): string {
  const loop = (depth: number | string) => /* wgsl */ `
    for (var k = 0u; k < ${depth}; k++) {
      ${forTile({ ...tile, columns: 1 }, (i) => `let a${i} = left[a + k * height + ${i}];`)}
      ${forTile({ ...tile, rows: 1 }, (_, j) => `let b${j} = right[b + ${j} * ${depth} + k];`)}
      ${forTile(tile, (i, j) => `sum${i}${j} = add(sum${i}${j}, mul(a${i}, b${j}));`)}
    }`;
  if (depths.length === 1) return loop(depths[0]);
  const cases = depths.length > MOST_DEPTHS ? [] : depths.map((depth) => `case ${depth} { ${loop(depth)} }`);
  return `switch depth { ${cases.join('\n')} default { ${loop('depth')} } }`;
}
