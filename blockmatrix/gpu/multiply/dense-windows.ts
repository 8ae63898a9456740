/** The kernels of `binned-hash.ts` that need no hashing: a workgroup takes a column, by windows of consecutive rows. */

import { groupScanCode } from '../scan.ts';
import { LANES } from '../shader.ts';
import { MEMBER_CODE, type Count, type Sum } from './bins.ts';
import { PATTERN_CODE } from './operands.ts';

/** The rows of a window while counting, at a bit each, and while summing. Both take 8 KiB. */
export const COUNTING_WINDOW = 2 ** 16;
export const SUMMING_WINDOW = 2 ** 10;

function windowCode(rows: number): string {
  return /* wgsl */ `
    ${PATTERN_CODE}
    ${MEMBER_CODE}
    const WINDOW = ${rows}u;
    var<workgroup> marks: array<atomic<u32>, WINDOW / 32>;
    var<workgroup> invertedNext: atomic<u32>;
    var<workgroup> next: u32;

    // Marks the row of an entry of A if it is in the window. Otherwise the next window may have to start there.
    fn mark(at: u32, window: u32) -> bool {
      let offset = left[at] - window;
      if (offset < WINDOW) { atomicOr(&marks[offset / 32], 1u << (offset % 32)); }
      else { atomicMax(&invertedNext, ~left[at]); }
      return offset < WINDOW;
    }

    // The first row beyond the window, or NO_ROW, so that gaps cost nothing.
    fn nextWindow(lane: u32) -> u32 {
      workgroupBarrier();
      if (lane == 0) { next = ~atomicExchange(&invertedNext, 0); }
      return workgroupUniformLoad(&next);
    }`;
}

export const countInWindows: Count = (job, { patterns, sizes }, members, counts) =>
  job.dispatch({
    name: 'count in windows',
    groups: members.length,
    parameters: sizes,
    read: { ...patterns, members },
    write: { counts },
    declarations: windowCode(COUNTING_WINDOW) + groupScanCode(job.context, 'u32'),
    body: /* wgsl */ `
      let member = memberAt(group);
      let entries = entriesOf(member.column);
      var count = 0u;
      for (var window = member.lowest; window != NO_ROW; window = nextWindow(lane)) {
        for (var entry = entries.begin + lane / 32; entry < entries.end; entry += LANES / 32) {
          let list = listFrom(entry, window);
          for (var at = list.begin + lane % 32; at < list.end && mark(at, window); at += 32) {}
        }
        workgroupBarrier();
        for (var word = lane; word <= min(WINDOW - 1, member.highest - window) / 32; word += LANES) {
          count += countOneBits(atomicExchange(&marks[word], 0));
        }
      }
      let total = scanGroup(lane, count).total;
      if (lane == 0) { counts[member.column] = total; }`,
  });

/** As in the hash tables, a barrier after each list gives every sum one writer at a time. */
export const sumInWindows = summing(
  'sum in windows',
  windowCode(SUMMING_WINDOW) + 'var<workgroup> sums: array<Real, WINDOW>;',
  /* wgsl */ `
    var written = member.start;
    for (var window = member.lowest; window != NO_ROW; window = nextWindow(lane)) {
      for (var entry = entries.begin; entry < entries.end; entry++) {
        let list = listFrom(entry, window);
        for (var at = list.begin + lane; at < list.end && mark(at, window); at += LANES) {
          sums[left[at] - window] = add(sums[left[at] - window], mul(leftValues[at], rightValues[entry]));
        }
        workgroupBarrier();
      }
      const OWN = ${SUMMING_WINDOW / LANES}u;
      var own = extractBits(atomicLoad(&marks[lane * OWN / 32]), lane * OWN % 32, OWN);
      let scanned = scanGroup(lane, countOneBits(own));
      for (var to = written + scanned.before; own != 0; to++) {
        let offset = lane * OWN + countTrailingZeros(own);
        rows[to] = window + offset;
        values[to] = sums[offset];
        sums[offset] = Real();
        own &= own - 1;
      }
      if (lane < WINDOW / 32) { atomicStore(&marks[lane], 0); }
      written += scanned.total;
    }`,
);

/** For columns with one list. */
export const copyScaled = summing(
  'copy scaled lists',
  PATTERN_CODE + MEMBER_CODE,
  /* wgsl */ `
    let list = listOf(entries.begin);
    for (var at = list.begin + lane; at < list.end; at += LANES) {
      rows[member.start + at - list.begin] = left[at];
      values[member.start + at - list.begin] = mul(leftValues[at], rightValues[entries.begin]);
    }`,
);

function summing(name: string, declarations: string, body: string): Sum {
  return (job, { patterns, values, sizes, arithmetic }, members, product) =>
    job.dispatch({
      name,
      groups: members.length,
      parameters: sizes,
      read: { ...patterns, ...values, members },
      write: product,
      declarations: arithmetic.code + groupScanCode(job.context, 'u32') + declarations,
      body: /* wgsl */ `
        let member = memberAt(group);
        let entries = entriesOf(member.column);
        ${body}`,
    });
}
