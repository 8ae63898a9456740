import { emptyInts, type Doubles, type Ints } from '../../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Edges } from './edges.ts';

/** A running sum is taken afresh once it has fallen below this share of its peak, whose rounding it still carries. */
const LEAST_SHARE = 1e-6;

/** The sum over all edges of one of their doubles. */
class Total {
  private readonly edges: Edges;
  /** Where that is in an `Edge`. */
  private readonly offset: usize;
  private sum: f64 = 0;
  /** The sum of their magnitudes. */
  private size: f64 = 0;
  private peak: f64 = 0;

  constructor(edges: Edges, offset: usize) {
    this.edges = edges;
    this.offset = offset;
  }

  get value(): f64 {
    if (this.size >= LEAST_SHARE * this.peak) return this.sum;
    this.sum = this.size = 0;
    for (let edge = 0; edge < this.edges.capacity; edge++) {
      this.sum += this.of(edge);
      this.size += abs(this.of(edge));
    }
    this.peak = this.size;
    return this.sum;
  }

  @inline of(edge: i32): f64 {
    return load<f64>(changetype<usize>(this.edges.at(edge)) + this.offset);
  }

  @inline change(edge: i32, value: f64): void {
    this.sum += value - this.of(edge);
    this.size += abs(value) - abs(this.of(edge));
    store<f64>(changetype<usize>(this.edges.at(edge)) + this.offset, value);
    if (this.size > this.peak) this.peak = this.size;
  }
}

/** Each edge's weighted chi2, drift and bias, which ../linearization-errors.ts defines, with their sums. */
export class Errors {
  // Of the edges that were tallied last. `Measures` of ../linearization-errors.ts describes them.
  cost: f64 = 0;
  modelled: f64 = 0;
  worst: f64 = 0;
  readonly chi2: Total;
  readonly drift: Total;
  readonly bias: Total;
  private readonly edges: Edges;

  constructor(edges: Edges) {
    this.edges = edges;
    this.chi2 = new Total(edges, 0);
    this.drift = new Total(edges, 8);
    this.bias = new Total(edges, 16);
  }

  /**
   * Takes in what the kernels have found for the fresh edges of the selection. If any may be robust, `robust` has each one's
   * cost and the weight that is due.
   */
  tally(robust: Doubles | null): void {
    const edges = this.edges;
    this.cost = this.modelled = this.worst = 0;
    for (let at = 0, count = edges.selected.length - edges.firstFresh; at < count; at++) {
      const index = edges.selected[edges.firstFresh + at];
      if (robust) this.tallyEdge(index, robust[2 * at], robust[2 * at + 1]);
      else this.tallyEdge(index, edges.at(index).record.chi2, 1);
    }
    edges.firstFresh = edges.selected.length;
  }

  forget(edge: i32): void {
    this.chi2.change(edge, 0);
    this.drift.change(edge, 0);
    this.bias.change(edge, 0);
  }

  /** The edges whose drift or bias is beyond a limit, or not a number, among the selected ones or among all. */
  above(total: Total, limit: f64, isAmongSelected: bool): Ints {
    const selected = this.edges.selected;
    const count = isAmongSelected ? selected.length : this.edges.capacity;
    const found = emptyInts(count);
    for (let at = 0; at < count; at++) {
      const edge = isAmongSelected ? selected[at] : at;
      if (!(abs(total.of(edge)) <= limit)) found.push(edge);
    }
    return found;
  }

  private tallyEdge(index: i32, cost: f64, due: f64): void {
    const edge = this.edges.at(index);
    const chi2 = edge.record.chi2;
    const used = edge.record.weight;
    const bias = load<f64>(edge.results, 8);
    let drift = used * load<f64>(edge.results);
    // A changed weight is a changed pull, whose effect is at most its square over the edge's own stiffness.
    if (used !== due) drift += (chi2 * (due - used) * (due - used)) / max(used, due);
    this.cost += cost;
    this.modelled += used * (chi2 - bias);
    if (!(drift <= this.worst)) this.worst = max(this.worst, drift);
    this.chi2.change(index, due * chi2);
    this.drift.change(index, drift);
    this.bias.change(index, used * bias);
  }
}
