/** Writes bzip2: runs, the Burrows-Wheeler transform, move-to-front, and one Huffman code for each block. */

import type { Chunks } from './chunks.ts';

/** The smallest size of block that the format has, less room for a last run. Sorting stays in the cache. */
const BLOCK_BYTES = 100_000 - 32;
const LONGEST_RUN = 255;
const LONGEST_CODE = 20;
const SYMBOLS_PER_SELECTOR = 50;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

class Bits {
  private bytes: number[] = [];
  private pending = 0;
  private count = 0;

  /** At most 24 bits at a time. */
  put(count: number, value: number): void {
    this.pending = (this.pending << count) | (value & ((1 << count) - 1));
    for (this.count += count; this.count >= 8;) this.bytes.push((this.pending >>> (this.count -= 8)) & 255);
  }

  putMark(high: number, low: number, crc: number): void {
    for (const half of [high, low]) this.put(24, half);
    for (const half of [crc >>> 16, crc]) this.put(16, half);
  }

  /** The whole bytes so far. */
  take(): Uint8Array {
    const bytes = Uint8Array.from(this.bytes);
    this.bytes = [];
    return bytes;
  }
}

export async function* bzip(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const bits = new Bits();
  for (const letter of 'BZh1') bits.put(8, letter.charCodeAt(0));
  const block = new Uint8Array(BLOCK_BYTES + 8);
  let [length, crc, streamCrc] = [0, -1, 0];
  const endBlock = () => {
    bits.putMark(0x314159, 0x265359, ~crc);
    putBlock(bits, block.subarray(0, length));
    [length, crc, streamCrc] = [0, -1, ((streamCrc << 1) | (streamCrc >>> 31)) ^ ~crc];
  };
  let [last, run] = [-1, 0];
  for await (const chunk of chunks) {
    for (const byte of chunk) {
      run = byte === last && run < LONGEST_RUN ? run + 1 : 1;
      if (run === 1 && length >= BLOCK_BYTES) endBlock();
      // Four equal bytes are followed by a count of the others.
      if (run > 4) block[length - 1]++;
      else block[length++] = last = byte;
      if (run === 4) block[length++] = 0;
      crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ byte];
    }
    yield bits.take();
  }
  if (length > 0) endBlock();
  bits.putMark(0x177245, 0x385090, streamCrc);
  bits.put(7, 0);
  yield bits.take();
}

function putBlock(bits: Bits, block: Uint8Array): void {
  const order = sortRotations(block);
  const used = [...new Set(block)].sort((one, other) => one - other);
  bits.put(1, 0);
  bits.put(24, order.indexOf(0));
  const maps = new Int32Array(16);
  for (const byte of used) maps[byte >> 4] |= 0x8000 >> (byte & 15);
  for (const map of maps) bits.put(1, map === 0 ? 0 : 1);
  for (const map of maps) if (map !== 0) bits.put(16, map);

  const symbols = moveToFront(
    order.map((start) => block[(start || block.length) - 1]),
    used,
  );
  const lengths = codeLengths(symbols, used.length + 2);
  // The format wants two codes, of which every selector here picks the first.
  const selectors = Math.ceil(symbols.length / SYMBOLS_PER_SELECTOR);
  bits.put(3, 2);
  bits.put(15, selectors);
  for (let selector = 0; selector < selectors; selector++) bits.put(1, 0);
  for (let copy = 0; copy < 2; copy++) {
    let current = lengths[0];
    bits.put(5, current);
    for (const length of lengths) {
      for (; current !== length; current += Math.sign(length - current)) bits.put(2, current < length ? 2 : 3);
      bits.put(1, 0);
    }
  }
  const codes = new Int32Array(lengths.length);
  for (let length = 1, code = 0; length <= LONGEST_CODE; length++, code <<= 1) {
    for (let symbol = 0; symbol < codes.length; symbol++) if (lengths[symbol] === length) codes[symbol] = code++;
  }
  for (const symbol of symbols) bits.put(lengths[symbol], codes[symbol]);
}

/** The starts of the block's rotations in ascending order, by doubling the length that is compared. O(n log n). */
function sortRotations(block: Uint8Array): Int32Array {
  const { length } = block;
  const order = new Int32Array(length).map((_, start) => start);
  let ranks = Int32Array.from(block);
  for (let span = 0, classes = 0; classes < length && span < length; span = Math.max(1, 2 * span)) {
    const shifted = order.map((start) => (start < span ? start + length : start) - span);
    const ends = new Int32Array(Math.max(256, classes));
    for (let at = 0; at < length; at++) ends[ranks[at]]++;
    for (let rank = 1; rank < ends.length; rank++) ends[rank] += ends[rank - 1];
    for (let at = length - 1; at >= 0; at--) order[--ends[ranks[shifted[at]]]] = shifted[at];
    const next = new Int32Array(length);
    classes = 1;
    for (let at = 1; at < length; at++) {
      const own = order[at];
      const before = order[at - 1];
      if (ranks[own] !== ranks[before] || ranks[(own + span) % length] !== ranks[(before + span) % length]) classes++;
      next[own] = classes - 1;
    }
    ranks = next;
  }
  return order;
}

/** Symbols 0 and 1 are the digits of a run of zeros, another is a place plus one, and the last ends the block. */
function moveToFront(bytes: Int32Array, used: readonly number[]): number[] {
  const recent = [...used];
  const symbols: number[] = [];
  let zeros = 0;
  const add = (symbol: number) => {
    for (; zeros > 0; zeros >>= 1) symbols.push(--zeros & 1);
    symbols.push(symbol);
  };
  for (const byte of bytes) {
    let place = recent.indexOf(byte);
    if (place === 0) zeros++;
    else add(place + 1);
    for (; place > 0; place--) recent[place] = recent[place - 1];
    recent[0] = byte;
  }
  add(used.length + 1);
  return symbols;
}

/** Huffman's. A floor on the weights keeps every code within `LONGEST_CODE`. */
function codeLengths(symbols: readonly number[], count: number): number[] {
  const trees = Array.from({ length: count }, (_, symbol) => ({
    weight: 1 + (symbols.length >> 12),
    leaves: [symbol],
  }));
  for (const symbol of symbols) trees[symbol].weight++;
  const lengths = new Array<number>(count).fill(0);
  while (trees.length > 1) {
    const [one, other] = trees.sort((first, second) => first.weight - second.weight).splice(0, 2);
    const leaves = [...one.leaves, ...other.leaves];
    for (const symbol of leaves) lengths[symbol]++;
    trees.push({ weight: one.weight + other.weight, leaves });
  }
  return lengths;
}
