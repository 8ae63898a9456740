import type { Linearization } from './linearization.ts';
import type { Measures } from './linearization-errors.ts';

/** The way from a resumed factor's previous solution to its latest, of which any share can be taken. */
export class LastStep {
  private readonly terms: Linearization;
  private readonly edges: readonly number[];
  private readonly entries: number[] = [];
  private readonly full: Float64Array;
  private readonly start: Measures;

  /** `edges` must have all that the step changes. It leaves the solution where the step starts. */
  constructor(terms: Linearization, edges: readonly number[]) {
    const { solved, variables } = terms.factor;
    this.terms = terms;
    this.edges = edges;
    for (let at = 0; at < solved.count; at++) {
      const vertex = solved.variable(at);
      for (let entry = 0; entry < variables.size(vertex); entry++) this.entries.push(variables.start(vertex) + entry);
    }
    const { values } = variables.solution;
    this.full = new Float64Array(this.entries.length);
    this.entries.forEach((entry, at) => (this.full[at] = values[entry]));
    this.start = this.measureAt(0);
  }

  /** Leaves the solution at this share of the step. Returns by how much the cost and its linear model fall on the way. */
  take(share: number): { gain: number; predicted: number } {
    const { cost, modelled } = this.measureAt(share);
    return { gain: this.start.cost - cost, predicted: this.start.modelled - modelled };
  }

  /** Σ weight·step², over the vertices that have weights. */
  squaredLength(weightsOf: (vertex: number) => readonly number[] | undefined): number {
    const { solved, variables } = this.terms.factor;
    const previous = variables.previous.values;
    let sum = 0;
    for (let at = 0, first = 0; at < solved.count; first += variables.size(solved.variable(at++))) {
      weightsOf(solved.variable(at))?.forEach((weight, own) => {
        sum += weight * (this.full[first + own] - previous[this.entries[first + own]]) ** 2;
      });
    }
    return sum;
  }

  private measureAt(share: number): Measures {
    const { factor, errors } = this.terms;
    const [solution, previous] = [factor.variables.solution.values, factor.variables.previous.values];
    this.entries.forEach((entry, at) => (solution[entry] = (1 - share) * previous[entry] + share * this.full[at]));
    return errors.measure(this.edges);
  }
}
