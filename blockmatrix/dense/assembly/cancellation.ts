import { doubles, type Doubles, type Ints } from '../../wasm/assembly/arrays.ts';
import { DEPENDENT, ROUNDING } from '../tolerances.ts';

/** Some tens of 2⁻⁵². With 1e-13, windows beside edges of σ = 1e-12 are wrong by up to 2e-4. */
const LEAST_CANCELLED: f64 = 1e-14;

/** When an entry of a matrix counts as cancelled. It is shown every row, and then `settle`s. */
@unmanaged
export class Cancellation {
  /** Whether the weights of the rows differ widely. */
  isGraded: bool = false;
  /** The square of the share of its terms below which an entry has cancelled. */
  bar: f64 = 0;
  /** The share of its row's squared length that each entry starts with, for the rounding that it came with. */
  rounding: f64 = 0;
  /**
   * Each column's squared length over the median one's, but at least 1. A column with a lever of the earth's size must not
   * make all else in its rows look like rounding.
   */
  units: Doubles;
  private lightest: f64 = Infinity;
  private heaviest: f64 = 0;

  constructor(width: i32) {
    this.units = doubles(width);
  }

  /** A row whose entries start at `from`, and belong to these columns. */
  measure(values: Doubles, from: i32, columns: Ints): void {
    let sum: f64 = 0;
    for (let at = 0; at < columns.length; at++) {
      const square = values[from + at] * values[from + at];
      sum += square;
      this.units[columns[at]] += square;
    }
    if (sum > 0) this.lightest = min(this.lightest, sum);
    this.heaviest = max(this.heaviest, sum);
  }

  settle(): void {
    // What is left of a heavy row's cancellation may be all that a light row said, so the lightest sets the bar.
    const share: f64 = this.heaviest === 0 ? 1 : sqrt(this.lightest) / sqrt(this.heaviest);
    const harmless = DEPENDENT * share;
    const cancelled = max(LEAST_CANCELLED, harmless);
    const rounding = min(ROUNDING, harmless) / cancelled;
    this.isGraded = share < DEPENDENT;
    this.bar = cancelled * cancelled;
    this.rounding = rounding * rounding;
    const units = this.units;
    const median = positiveMedian(units);
    for (let at = 0; at < units.length; at++) units[at] = units[at] > median ? units[at] / median : 1;
  }
}

/** Of the values above zero, by Hoare's selection. */
function positiveMedian(values: Doubles): f64 {
  const list = doubles(values.length);
  list.length = 0;
  for (let at = 0; at < values.length; at++) if (values[at] > 0) list.push(values[at]);
  const middle = list.length >> 1;
  for (let first = 0, last = list.length - 1; first < last;) {
    const pivot = list[middle];
    let low = first;
    let high = last;
    while (low <= high) {
      while (list[low] < pivot) low++;
      while (list[high] > pivot) high--;
      if (low > high) break;
      const larger = list[low];
      list[low] = list[high];
      list[high] = larger;
      low++;
      high--;
    }
    if (high < middle) first = low;
    if (middle < low) last = high;
  }
  return list.length > 0 ? list[middle] : 1;
}
