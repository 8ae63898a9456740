/**
 * A stable radix sort, four bits a pass (Polok's thesis, chapter 11). Each lane keeps its histogram in registers, two
 * counts to a word, so there are no atomics and the time does not depend on the keys.
 */

import type { Job } from './job.ts';
import { groupScanCode, scan } from './scan.ts';
import { LANES, type GpuArray } from './shader.ts';

const DIGIT_BITS = 4;
const DIGITS = 2 ** DIGIT_BITS;
/** Keys to a lane. A tile's order then takes half of the workgroup memory that every device has. */
const ITEMS = 16;
export const SORT_TILE = ITEMS * LANES;

/** Keys of `u32`, or of `vec2u` with the low word first, and the values that move with them. */
export interface Pairs {
  readonly keys: GpuArray;
  readonly values?: GpuArray;
}

/** The bits of a key that count, from `begin` up to but without `end`. Bit 0 is the lowest. */
export type BitRange = readonly [begin: number, end: number];

/** The bits that hold every number below `count`. */
export function bitsBelow(count: number): BitRange {
  return [0, count <= 1 ? 0 : 32 - Math.clz32(count - 1)];
}

/** Returns the arrays that hold the result. The given ones serve as work space. */
export function sort<Sorted extends Pairs>(job: Job, pairs: Sorted, [begin, end]: BitRange): Sorted {
  const like = ({ type, length }: GpuArray) => job.array(type, length);
  const starts = job.array('u32', DIGITS * Math.ceil(pairs.keys.length / SORT_TILE));
  let from = pairs;
  let to = { keys: like(pairs.keys), values: pairs.values && like(pairs.values) } as Sorted;
  for (let bit = begin; bit < end; [from, to] = [to, from]) {
    const shift = bit % 32;
    const digit = {
      count: pairs.keys.length,
      word: bit >>> 5,
      shift,
      width: Math.min(DIGIT_BITS, end - bit, 32 - shift),
    };
    countDigits(job, from.keys, digit, starts);
    scan(job, starts);
    scatter(job, from, to, digit, starts);
    bit += digit.width;
  }
  return from;
}

/** The number of keys, and where in a key this pass's digit is. */
type Digit = Record<'count' | 'word' | 'shift' | 'width', number>;

function histogramCode(job: Job, keys: GpuArray): string {
  return /* wgsl */ `
    ${groupScanCode(job.context, 'vec4u')}
    const TILE = ${SORT_TILE}u;

    fn digitAt(at: u32) -> u32 {
      return (keys[at]${keys.type === 'vec2u' ? '[p.word]' : ''} >> p.shift) & ((1u << p.width) - 1);
    }

    // Sixteen counts of 16 bits.
    struct Histogram { low: vec4u, high: vec4u }

    fn withOneMore(counts: Histogram, digit: u32) -> Histogram {
      let one = vec4u(1u << (16 * (digit & 1)));
      let word = vec4u(digit >> 1);
      return Histogram(
        counts.low + select(vec4u(), one, word == vec4u(0, 1, 2, 3)),
        counts.high + select(vec4u(), one, word == vec4u(4, 5, 6, 7)),
      );
    }

    fn countOf(counts: Histogram, digit: u32) -> u32 {
      return (select(counts.low, counts.high, digit >= 8)[(digit >> 1) & 3] >> (16 * (digit & 1))) & 0xffff;
    }`;
}

/** Counts go by digit and then by tile, so that their scan is where each tile's keys of each digit start. */
function countDigits(job: Job, keys: GpuArray, digit: Digit, counts: GpuArray): void {
  job.dispatch({
    name: 'count digits',
    groups: counts.length / DIGITS,
    parameters: digit,
    read: { keys },
    write: { counts },
    declarations: histogramCode(job, keys),
    body: /* wgsl */ `
      var own = Histogram();
      for (var at = group * TILE + lane; at < min((group + 1) * TILE, p.count); at += LANES) {
        own = withOneMore(own, digitAt(at));
      }
      let total = Histogram(scanGroup(lane, own.low).total, scanGroup(lane, own.high).total);
      if (lane < ${DIGITS}) { counts[lane * p.groups + group] = countOf(total, lane); }`,
  });
}

/** A tile is first ordered in workgroup memory, so that neighbouring lanes write to neighbouring places. */
function scatter(job: Job, { keys, values }: Pairs, to: Pairs, digit: Digit, starts: GpuArray): void {
  job.dispatch({
    name: 'scatter by digit',
    groups: starts.length / DIGITS,
    parameters: digit,
    read: { keys, starts, ...(values && { values }) },
    write: { sortedKeys: to.keys, ...(to.values && { sortedValues: to.values }) },
    declarations: /* wgsl */ `
      ${histogramCode(job, keys)}
      var<workgroup> digitStarts: array<u32, ${DIGITS}>;
      var<workgroup> order: array<u32, TILE>;`,
    body: /* wgsl */ `
      let first = thread * ${ITEMS};
      let end = min(first + ${ITEMS}, p.count);
      var own = Histogram();
      for (var at = first; at < end; at++) { own = withOneMore(own, digitAt(at)); }
      let low = scanGroup(lane, own.low);
      let high = scanGroup(lane, own.high);
      if (lane < ${DIGITS}) {
        var start = 0u;
        for (var digit = 0u; digit < lane; digit++) { start += countOf(Histogram(low.total, high.total), digit); }
        digitStarts[lane] = start;
      }
      workgroupBarrier();

      var earlier = Histogram(low.before, high.before);
      for (var at = first; at < end; at++) {
        let digit = digitAt(at);
        order[digitStarts[digit] + countOf(earlier, digit)] = at;
        earlier = withOneMore(earlier, digit);
      }
      workgroupBarrier();

      for (var rank = lane; rank < min(TILE, p.count - group * TILE); rank += LANES) {
        let at = order[rank];
        let digit = digitAt(at);
        let place = starts[digit * p.groups + group] + rank - digitStarts[digit];
        sortedKeys[place] = keys[at];
        ${values ? 'sortedValues[place] = values[at];' : ''}
      }`,
  });
}
