/** The workgroup of `chunked.ts`: rounds of expand, sort and compress in workgroup memory, each of which writes a chunk. */

import type { Arithmetic } from '../arithmetic.ts';
import type { GpuContext } from '../context.ts';
import { segmentSearchCode } from '../segments.ts';
import { LANES } from '../shader.ts';
import { COLUMN_START, PATTERN_CODE } from './operands.ts';
import { tileSortCode } from './tile-sort.ts';

/** Terms to a lane in a round. With eight, two-float values and their keys would not fit in workgroup memory. */
const ITEMS = 4;
export const ROUND_TERMS = ITEMS * LANES;
/** A round takes over at most so many sums from the one before. */
export const MOST_CARRIED = ROUND_TERMS / 2;

/** The elements of `counters`: the pool's entries that were asked for, and rounds that ended inside a column. */
export const COUNTER = { used: 0, carried: 1, spilled: 2, length: 3 };

/**
 * A key is a column's number within the workgroup, above a row counted from the workgroup's lowest. `progress` holds the
 * terms drawn and the chunk's number at the last round that took over nothing, and then the first chunk not yet written.
 * A restart goes back to that round, so the chunks are the same wherever the pool ran out.
 */
export function chunkCode(context: GpuContext, arithmetic: Arithmetic): { declarations: string; body: string } {
  const declarations = /* wgsl */ `
    ${arithmetic.code}
    ${PATTERN_CODE}
    ${tileSortCode(context, ITEMS)}
    ${segmentSearchCode('columnOf', COLUMN_START)}
    ${segmentSearchCode('listAt', 'lists[at].before')}

    // One for each entry of B: the terms before it, its first entry of A, and its column's number.
    struct List { before: u32, first: u32, local: u32 }
    struct Share { terms: u32, lowest: u32, rowBits: u32, keyBits: u32, progress: vec4u }
    struct Chunk { offset: u32, size: u32, carried: u32 }
    var<workgroup> lists: array<List, LANES>;
    var<workgroup> columns: array<u32, LANES>;
    var<workgroup> values: array<Real, TILE>;
    var<workgroup> invertedLowest: atomic<u32>;
    var<workgroup> highest: atomic<u32>;
    var<workgroup> share: Share;
    var<workgroup> chunk: Chunk;

    fn takeShare(group: u32, lane: u32) -> Share {
      let entry = group * p.share + lane;
      var list = Range();
      var column = 0u;
      var isFirst = false;
      if (lane < p.share && entry < p.rightEntries) {
        list = listOf(entry);
        column = columnOf(entry, p.columns);
        isFirst = lane == 0 || entriesOf(column).begin == entry;
      }
      if (list.begin < list.end) {
        atomicMax(&invertedLowest, ~left[list.begin]);
        atomicMax(&highest, left[list.end - 1]);
      }
      let scanned = scanGroup(lane, vec4u(list.end - list.begin, u32(isFirst), 0, 0));
      lists[lane] = List(scanned.before.x, list.begin, scanned.before.y + u32(isFirst) - 1);
      if (isFirst) { columns[scanned.before.y] = column; }
      if (lane == 0) {
        let lowest = ~atomicLoad(&invertedLowest);
        let bits = 32 - countLeadingZeros(vec2u(atomicLoad(&highest) - lowest, scanned.total.y - 1));
        share = Share(scanned.total.x, lowest, bits.x, bits.x + bits.y, progress[group]);
      }
      return workgroupUniformLoad(&share);
    }

    fn expand(group: u32, term: u32, to: u32) {
      let list = listAt(term, LANES);
      let entry = lists[list].first + term - lists[list].before;
      keys[to] = (lists[list].local << share.rowBits) | (left[entry] - share.lowest);
      values[to] = mul(leftValues[entry], rightValues[group * p.share + list]);
    }

    // The sums of the runs that start among a lane's ranks, and how many of those are in the unfinished column.
    struct Sums { count: u32, open: u32, keys: array<u32, ITEMS>, values: array<Real, ITEMS> }

    fn compress(lane: u32, count: u32, openColumn: u32) -> Sums {
      var sums = Sums();
      for (var rank = lane * ITEMS; rank < min((lane + 1) * ITEMS, count); rank++) {
        let key = keys[order[rank]];
        if (rank > 0 && keys[order[rank - 1]] == key) { continue; }
        var sum = values[order[rank]];
        for (var next = rank + 1; next < count && keys[order[next]] == key; next++) {
          sum = add(sum, values[order[next]]);
        }
        sums.keys[sums.count] = key;
        sums.values[sums.count] = sum;
        sums.count++;
        sums.open += u32(key >> share.rowBits == openColumn);
      }
      return sums;
    }

    fn allocate(lane: u32, count: u32, open: u32, isNew: bool) -> Chunk {
      if (lane == 0) {
        let carried = select(0, open, open <= ${MOST_CARRIED});
        chunk = Chunk(0, count - carried, carried);
        if (isNew) { chunk.offset = atomicAdd(&counters[${COUNTER.used}], chunk.size); }
        if (isNew && open > 0) { atomicAdd(&counters[select(${COUNTER.spilled}, ${COUNTER.carried}, carried > 0)], 1); }
      }
      return workgroupUniformLoad(&chunk);
    }

    fn poolEntry(key: u32, value: Real) -> vec4u {
      let row = share.lowest + (key & ((1u << share.rowBits) - 1));
      return vec4u(row, columns[key >> share.rowBits], bitcast<vec2u>(vec2f(value)));
    }`;

  const body = /* wgsl */ `
    let own = takeShare(group, lane);
    var drawn = own.progress.x;
    var carried = 0u;
    for (var number = own.progress.y; drawn < own.terms; number++) {
      let fresh = min(TILE - carried, own.terms - drawn);
      for (var at = lane; at < fresh; at += LANES) { expand(group, drawn + at, carried + at); }
      drawn += fresh;
      sortTile(lane, carried + fresh, own.keyBits);
      var sums = compress(lane, carried + fresh, select(LANES, lists[listAt(drawn, LANES)].local, drawn < own.terms));
      let scanned = scanGroup(lane, vec4u(sums.count, sums.open, 0, 0));

      let isNew = number >= own.progress.z;
      let made = allocate(lane, scanned.total.x, scanned.total.y, isNew);
      if (isNew && made.offset + made.size > p.capacity) { return; }
      for (var at = 0u; at < sums.count; at++) {
        let rank = scanned.before.x + at;
        if (rank >= made.size) {
          keys[rank - made.size] = sums.keys[at];
          values[rank - made.size] = sums.values[at];
        } else if (isNew) {
          pool[made.offset + rank] = poolEntry(sums.keys[at], sums.values[at]);
        }
      }
      carried = made.carried;
      if (lane == 0 && isNew) {
        chunks[number] = vec2u(p.base + made.offset, made.size);
        progress[group] = vec4u(select(progress[group].xy, vec2u(drawn, number + 1), carried == 0), number + 1, 0);
      }
    }`;
  return { declarations, body };
}
