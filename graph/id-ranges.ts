import type { VertexId } from './ids.ts';

/** Beyond so many ranges, neighbours are merged in pairs, so that a window whose ids have gaps keeps its memory flat. */
const MOST_RANGES = 4096;

export type IdRange = readonly [first: VertexId, last: VertexId];

/** A set of ids, as ranges. If those are too many, it takes in some of the ids between them. */
export class IdRanges {
  /** Ascending and apart. */
  ranges: IdRange[];

  constructor(ranges: readonly IdRange[] = []) {
    this.ranges = [...ranges];
  }

  has(id: VertexId): boolean {
    return this.ranges[this.firstReaching(id)]?.[0] <= id;
  }

  add(id: VertexId): void {
    if (this.has(id)) return;
    const { ranges } = this;
    const at = this.firstReaching(id);
    const follows = at > 0 && areConsecutive(ranges[at - 1][1], id);
    const precedes = at < ranges.length && areConsecutive(id, ranges[at][0]);
    const range: IdRange = [follows ? ranges[at - 1][0] : id, precedes ? ranges[at][1] : id];
    ranges.splice(at - Number(follows), Number(follows) + Number(precedes), range);
    if (ranges.length > MOST_RANGES) this.mergeNearest();
  }

  /** Closes the narrower half of the gaps, so that separate series of ids stay apart. */
  private mergeNearest(): void {
    const { ranges } = this;
    const gaps = ranges.map(([first], at) => (at === 0 ? Infinity : Number(BigInt(first) - BigInt(ranges[at - 1][1]))));
    const median = Float64Array.from(gaps).sort()[gaps.length >> 1];
    this.ranges = [];
    ranges.forEach(([first, last], at) =>
      this.ranges.push([gaps[at] <= median ? (this.ranges.pop() as IdRange)[0] : first, last]),
    );
  }

  private firstReaching(id: VertexId): number {
    let [low, high] = [0, this.ranges.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.ranges[middle][1] < id) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

export function areConsecutive(id: VertexId, next: VertexId): boolean {
  return typeof id === 'number' && typeof next === 'number' ? next - id === 1 : BigInt(next) - BigInt(id) === 1n;
}
