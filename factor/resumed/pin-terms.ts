import type { ResumedCholesky } from './resumed-cholesky.ts';
import { TermShape, writeTerm, type LinkedTerm } from './term.ts';

/** So far above any information that its unknown stays in place to the last digit, and far enough from overflow. */
const STIFFNESS = 1e100;

/** Terms of a resumed factor that keep entries of its solution at zero. */
export class PinTerms {
  private readonly factor: ResumedCholesky;
  private readonly terms = new Map<number, { entries: readonly number[]; term: LinkedTerm }>();

  constructor(factor: ResumedCholesky) {
    this.factor = factor;
  }

  entriesOf(variable: number): readonly number[] | undefined {
    return this.terms.size === 0 ? undefined : this.terms.get(variable)?.entries;
  }

  /** Each term is touched, because a rank update by it would wipe out all else. */
  set(variable: number, entries: readonly number[] | undefined): void {
    const { factor, terms } = this;
    const old = terms.get(variable)?.term;
    if (old) {
      factor.touchTerm(old);
      factor.removeTerm(old);
      factor.heap.free(old.address, old.shape.bytes);
      terms.delete(variable);
    }
    if (!entries) return;
    const size = factor.variables.size(variable);
    const shape = new TermShape([size]);
    const address = factor.heap.allocate(shape.bytes);
    const matrix = new Float64Array(size * size);
    for (const entry of entries) matrix[entry * (size + 1)] = STIFFNESS;
    writeTerm(factor.heap.arena.f64, { shape, address }, { size, matrix, rhs: new Float64Array(size) });
    const term = factor.addTerm({ shape, address, variables: [variable] });
    factor.touchTerm(term);
    terms.set(variable, { entries, term });
  }
}
