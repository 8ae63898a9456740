/**
 * The merge-path product (Dalton, Olson, Baxter, Merrill and Garland). The terms are cut into equal tiles, wherever the
 * columns end. Each tile is sorted in workgroup memory, and only its distinct places are sorted globally. Values come
 * last, and follow the two permutations.
 */

import type { Job } from '../job.ts';
import { groupScanCode, scan } from '../scan.ts';
import { segmentSearchCode } from '../segments.ts';
import { ELEMENT_BYTES, LANES, type GpuArray } from '../shader.ts';
import { bitsBelow } from '../sort.ts';
import { bySlices, COLUMN_START, PATTERN_CODE, termStarts, type Operands } from './operands.ts';
import { newPlaces, orderByPlace, sumByPlace, type Places } from './places.ts';
import { tileSortCode } from './tile-sort.ts';

/** Terms to a lane: three words for each then fit in workgroup memory, beside the scan's. It must be even. */
const ITEMS = 8;
export const TILE_TERMS = ITEMS * LANES;
/** In a 16-bit element of a tile's permutation, marks the first term of a place. */
const HEAD = 0x8000;

const TERM_CODE = /* wgsl */ `
  ${PATTERN_CODE}
  ${segmentSearchCode('entryOfTerm', 'starts[at]')}
  struct Term { left: u32, right: u32 }

  fn termAt(index: u32) -> Term {
    let entry = entryOfTerm(index, p.rightEntries);
    return Term(listOf(entry).begin + index - starts[entry], entry);
  }`;

interface SortedTiles {
  readonly permutation: GpuArray;
  /** Each tile's distinct places, at the start of its terms, and how many such places come before them. */
  readonly tilePlaces: GpuArray;
  readonly tileStarts: GpuArray;
}

export const mergePath = bySlices(ELEMENT_BYTES.vec2u, async (job, operands) => {
  const { a, sizes, terms, arithmetic, tally } = operands;
  const starts = job.upload('u32', termStarts(a, operands.b));
  const tiles = sortTiles(job, operands, starts);
  const count = await job.readWord(tiles.tileStarts, tiles.tileStarts.length - 1);
  const places = packPlaces(job, tiles, count);
  const order = orderByPlace(job, places, a.rows.count, sizes.columns);
  const values = sumTiles(job, operands, starts, tiles, count);
  const product = await sumByPlace(job, { ...places, values }, order, sizes.columns, arithmetic);
  tally?.('summed in a tile', terms - count);
  tally?.('summed across tiles', count - product.rows.length);
  return product;
});

/** A tile's terms come column by column, so a stable sort by row alone brings equal places together. */
function sortTiles(job: Job, { a, patterns, sizes, terms }: Operands, starts: GpuArray): SortedTiles {
  const groups = Math.ceil(terms / TILE_TERMS);
  const tiles = {
    permutation: job.array('u32', (groups * TILE_TERMS) / 2),
    tilePlaces: job.array('vec2u', terms),
    tileStarts: job.array('u32', groups + 1),
  };
  job.dispatch({
    name: 'sort the tiles',
    groups,
    parameters: { ...sizes, terms, bits: bitsBelow(a.rows.count)[1] },
    read: { ...patterns, starts },
    write: tiles,
    declarations: /* wgsl */ `
      ${TERM_CODE}
      ${segmentSearchCode('columnOf', COLUMN_START)}
      ${tileSortCode(job.context, ITEMS)}
      var<workgroup> columns: array<u32, TILE>;
      fn placeAt(rank: u32) -> vec2u { return vec2u(keys[order[rank]], columns[order[rank]]); }
      fn isHead(rank: u32) -> bool { return rank == 0 || any(placeAt(rank) != placeAt(rank - 1)); }`,
    body: /* wgsl */ `
      let count = min(TILE, p.terms - group * TILE);
      for (var at = lane; at < count; at += LANES) {
        let term = termAt(group * TILE + at);
        keys[at] = left[term.left];
        columns[at] = columnOf(term.right, p.columns);
      }
      sortTile(lane, count, p.bits);

      let end = min((lane + 1) * ITEMS, count);
      var heads = 0u;
      for (var rank = lane * ITEMS; rank < end; rank++) { heads += u32(isHead(rank)); }
      let scanned = scanGroup(lane, vec4u(heads));
      var to = group * TILE + scanned.before.x;
      for (var rank = lane * ITEMS; rank < end; rank++) {
        var element = order[rank];
        if (isHead(rank)) {
          element |= ${HEAD};
          tilePlaces[to] = placeAt(rank);
          to++;
        }
        permutation[(group * TILE + rank) / 2] |= element << (16 * (rank % 2));
      }
      if (lane == 0) { tileStarts[group] = scanned.total.x; }`,
  });
  scan(job, tiles.tileStarts);
  return tiles;
}

function packPlaces(job: Job, { tilePlaces, tileStarts }: SortedTiles, count: number): Places {
  const places = newPlaces(job, count);
  job.dispatch({
    name: "pack the tiles' places",
    threads: count,
    parameters: { tiles: tileStarts.length - 1 },
    read: { tilePlaces, tileStarts },
    write: { ...places },
    declarations: segmentSearchCode('tileOf', 'tileStarts[at]'),
    body: /* wgsl */ `
      let tile = tileOf(thread, p.tiles);
      let place = tilePlaces[tile * ${TILE_TERMS} + thread - tileStarts[tile]];
      rows[thread] = place.x;
      columns[thread] = place.y;`,
  });
  return places;
}

/** Expands the terms again, with values and in sorted order, and gives each tile's sum at each of its places. */
function sumTiles(job: Job, operands: Operands, starts: GpuArray, tiles: SortedTiles, count: number): GpuArray {
  const { patterns, values, sizes, terms, arithmetic } = operands;
  const { permutation, tileStarts } = tiles;
  const sums = job.array(arithmetic.type, count);
  job.dispatch({
    name: 'sum the tiles',
    groups: tileStarts.length - 1,
    parameters: { ...sizes, terms },
    read: { ...patterns, ...values, starts, permutation, tileStarts },
    write: { sums },
    declarations: /* wgsl */ `
      ${arithmetic.code}
      ${TERM_CODE}
      ${groupScanCode(job.context, 'u32')}
      const TILE = ${TILE_TERMS}u;
      var<workgroup> products: array<Real, TILE>;
      fn elementAt(index: u32) -> u32 { return (permutation[index / 2] >> (16 * (index % 2))) & 0xffff; }
      fn isHead(index: u32) -> bool { return elementAt(index) >= ${HEAD}; }`,
    body: /* wgsl */ `
      let base = group * TILE;
      let count = min(TILE, p.terms - base);
      let end = min((lane + 1) * ${ITEMS}, count);
      var heads = 0u;
      for (var rank = lane * ${ITEMS}; rank < end; rank++) {
        let term = termAt(base + elementAt(base + rank) % ${HEAD});
        products[rank] = mul(leftValues[term.left], rightValues[term.right]);
        heads += u32(isHead(base + rank));
      }
      var to = tileStarts[group] + scanGroup(lane, heads).before;
      for (var rank = lane * ${ITEMS}; rank < end; rank++) {
        if (!isHead(base + rank)) { continue; }
        var sum = products[rank];
        for (var next = rank + 1; next < count && !isHead(base + next); next++) { sum = add(sum, products[next]); }
        sums[to] = sum;
        to++;
      }`,
  });
  return sums;
}
