/**
 * tSparse (Zachariadis, Satpute, Gómez-Luna and Olivares), without tensor cores. Pairs of 8 × 8 tiles are listed, those
 * whose masks cannot meet are dropped, and the rest are sorted by their tile of the product. A Boolean product of the
 * masks sizes each of those, and then one thread sums each of its entries.
 */

import type { Tally } from '../../multiply/tally.ts';
import { Pattern } from '../../packed/pattern.ts';
import { readReals, uploadReals, type Arithmetic } from '../arithmetic.ts';
import { runJob, type Job } from '../job.ts';
import { scan } from '../scan.ts';
import { gather, segmentSearchCode } from '../segments.ts';
import { ELEMENT_BYTES, type GpuArray } from '../shader.ts';
import { COLUMN_START, PATTERN_CODE, patternSlice, termStarts, uploadPattern } from './operands.ts';
import { distinctPlaces, newPlaces, orderByPlace } from './places.ts';
import { emptyColumns, onScalars } from './scalars.ts';
import { sliceColumns, type Slice } from './slices.ts';
import { firstValue, fromTiles, SIDE, TILE_WORDS, toTiles, type Tiled } from './tile-format.ts';

const MASK_CODE = /* wgsl */ `
  fn has(tile: vec4u, bit: u32) -> bool { return ((tile[bit / 32] >> (bit % 32)) & 1) != 0; }
  fn columnBits(tile: vec4u, column: u32) -> u32 { return (tile[column / 4] >> (8 * (column % 4))) & 0xff; }

  fn valueIndex(tile: vec4u, bit: u32) -> u32 {
    let before = countOneBits(tile[bit / 32] & ((1u << (bit % 32)) - 1));
    return tile.z + before + select(0, countOneBits(tile.x), bit >= 32);
  }

  fn maskProduct(a: vec4u, b: vec4u) -> vec2u {
    var mask = vec2u();
    // Row k of b, as the lowest bit of each column, spreads column k of a to those columns.
    for (var k = 0u; k < 8; k++) { mask |= ((b.xy >> vec2u(k)) & vec2u(0x01010101)) * columnBits(a, k); }
    return mask;
  }`;

/** A matrix of tiles, here and on the device. */
interface Side {
  readonly pattern: Pattern;
  readonly indices: GpuArray;
  readonly tiles: GpuArray;
  readonly values: GpuArray;
}

export const tiles = onScalars(async (outer, a, b, arithmetic, tally) => {
  const { context } = outer;
  const [tiledA, tiledB] = [toTiles(a), toTiles(b)];
  const left = upload(outer, tiledA, arithmetic);
  const costs = { termBytes: ELEMENT_BYTES.vec4u, valueBytes: SIDE * SIDE * arithmetic.bytes };
  const parts = [];
  for (const slice of sliceColumns(tiledA.pattern, tiledB.pattern, context.sliceBytes, costs)) {
    const count = Math.min(SIDE * slice.end, b.pattern.columns.count) - SIDE * slice.first;
    const product = await runJob(context, (job) =>
      multiplyTiles(job, left, upload(job, sliceOf(tiledB, slice), arithmetic), arithmetic, tally),
    );
    parts.push(product ? fromTiles(product, count) : emptyColumns(count));
    tally?.('slice', 1);
  }
  return parts;
});

function upload(job: Job, { pattern, tiles, values }: Tiled, arithmetic: Arithmetic): Side {
  const indices = uploadPattern(job, pattern);
  return { pattern, indices, tiles: job.upload('vec4u', tiles), values: uploadReals(job, arithmetic, values) };
}

function sliceOf({ pattern, tiles, values }: Tiled, slice: Slice): Tiled {
  const [first, end] = [pattern.start[slice.first], pattern.start[slice.end]];
  const base = firstValue(tiles, first);
  return {
    pattern: patternSlice(pattern, slice),
    tiles: tiles
      .slice(TILE_WORDS * first, TILE_WORDS * end)
      .map((word, at) => (at % TILE_WORDS < 2 ? word : word - base)),
    values: values.subarray(base, firstValue(tiles, end)),
  };
}

/** Undefined if the product is empty. */
async function multiplyTiles(job: Job, a: Side, b: Side, arithmetic: Arithmetic, tally?: Tally) {
  const [{ rows }, { columns }] = [a.pattern, b.pattern];
  const listed = await listPairs(job, a, b, tally);
  if (listed.pairs.length === 0) return undefined;
  const order = orderByPlace(job, listed, rows.count, columns.count);
  const { runs, ...places } = await distinctPlaces(job, listed, order, columns.count);
  const tasks = { runs, pairs: gather(job, listed.pairs, order), leftTiles: a.tiles, rightTiles: b.tiles };
  const tiles = productMasks(job, tasks);
  const records = new Uint32Array(await job.read(tiles));
  const values = job.array(arithmetic.type, firstValue(records, places.rows.length));
  job.dispatch({
    name: 'multiply the tiles',
    threads: SIDE * SIDE * places.rows.length,
    read: { ...tasks, tiles, leftValues: a.values, rightValues: b.values },
    write: { values },
    declarations: arithmetic.code + MASK_CODE,
    body: /* wgsl */ `
      let tile = thread / 64;
      let bit = thread % 64;
      if (!has(tiles[tile], bit)) { return; }
      var sum = Real();
      for (var at = runs[tile]; at < runs[tile + 1]; at++) {
        let a = leftTiles[pairs[at].x];
        let b = rightTiles[pairs[at].y];
        for (var inner = columnBits(b, bit / 8); inner != 0; inner &= inner - 1) {
          let k = countTrailingZeros(inner);
          if (!has(a, 8 * k + bit % 8)) { continue; }
          sum = add(sum, mul(leftValues[valueIndex(a, 8 * k + bit % 8)], rightValues[valueIndex(b, (bit & 56) + k)]));
        }
      }
      values[valueIndex(tiles[tile], bit)] = sum;`,
  });
  const pattern = new Pattern(rows, columns, places.start, places.rows);
  return { pattern, tiles: records, values: await readReals(job, values) };
}

/** The pairs of a tile of A and one of B that give any entry, with their places in the product. */
async function listPairs(job: Job, a: Side, b: Side, tally?: Tally) {
  const starts = termStarts(a.pattern, b.pattern);
  const threads = starts[b.pattern.blockCount];
  const [candidates, kept] = [job.array('vec4u', threads), job.array('u32', threads + 1)];
  job.dispatch({
    name: 'list the pairs of tiles',
    threads,
    parameters: {
      leftEntries: a.pattern.blockCount,
      rightEntries: b.pattern.blockCount,
      columns: b.pattern.columns.count,
    },
    read: {
      left: a.indices,
      right: b.indices,
      leftTiles: a.tiles,
      rightTiles: b.tiles,
      starts: job.upload('u32', starts),
    },
    write: { candidates, kept },
    declarations:
      PATTERN_CODE +
      MASK_CODE +
      segmentSearchCode('tileOf', 'starts[at]') +
      segmentSearchCode('columnOf', COLUMN_START),
    body: /* wgsl */ `
      let b = tileOf(thread, p.rightEntries);
      let a = listOf(b).begin + thread - starts[b];
      candidates[thread] = vec4u(a, b, left[a], columnOf(b, p.columns));
      kept[thread] = u32(any(maskProduct(leftTiles[a], rightTiles[b]) != vec2u()));`,
  });
  scan(job, kept);
  const count = await job.readWord(kept, threads);
  tally?.('pair kept', count);
  tally?.('pair dropped', threads - count);
  const listed = { ...newPlaces(job, count), pairs: job.array('vec2u', count) };
  job.dispatch({
    name: 'drop the empty pairs',
    threads,
    read: { candidates, kept },
    write: listed,
    body: /* wgsl */ `
      let to = kept[thread];
      if (kept[thread + 1] == to) { return; }
      pairs[to] = candidates[thread].xy;
      rows[to] = candidates[thread].z;
      columns[to] = candidates[thread].w;`,
  });
  return listed;
}

/** The records of the product's tiles. */
function productMasks(job: Job, tasks: Record<'runs' | 'pairs' | 'leftTiles' | 'rightTiles', GpuArray>): GpuArray {
  const [tiles, counts] = [job.array('vec4u', tasks.runs.length), job.array('u32', tasks.runs.length)];
  job.dispatch({
    name: 'multiply the masks',
    threads: tiles.length - 1,
    read: tasks,
    write: { tiles, counts },
    declarations: MASK_CODE,
    body: /* wgsl */ `
      var mask = vec2u();
      for (var at = runs[thread]; at < runs[thread + 1]; at++) {
        mask |= maskProduct(leftTiles[pairs[at].x], rightTiles[pairs[at].y]);
      }
      tiles[thread] = vec4u(mask, 0, 0);
      counts[thread] = countOneBits(mask.x) + countOneBits(mask.y);`,
  });
  scan(job, counts);
  const body = 'tiles[thread].z = counts[thread];';
  job.dispatch({ name: "place the tiles' values", threads: tiles.length, read: { counts }, write: { tiles }, body });
  return tiles;
}
