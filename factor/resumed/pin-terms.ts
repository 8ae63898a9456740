import type { ResumedCholesky } from './resumed-cholesky.ts';
import { rowBlockBytes } from '../qr/row-blocks.ts';
import { TermShape, writeTerm, type LinkedTerm } from './term.ts';

/** So far above any information that its unknown stays in place to the last digit, and far enough from overflow. */
const STIFFNESS = 1e100;

/** For a pin that holds its entry elsewhere than at zero, or that gives way. */
export interface Spring {
  readonly target?: number;
  readonly stiffness?: number;
}

/** Terms of a resumed factor that keep entries of its solution in place. */
export class PinTerms {
  private readonly factor: ResumedCholesky;
  private readonly terms = new Map<number, { entries: readonly number[]; term: LinkedTerm }>();

  constructor(factor: ResumedCholesky) {
    this.factor = factor;
  }

  entriesOf(variable: number): readonly number[] | undefined {
    return this.terms.size === 0 ? undefined : this.terms.get(variable)?.entries;
  }

  /** The variable's part of the diagonal as it was last factorised, with zeros in place of its pins. */
  stiffnessBeside(variable: number): number[] {
    const stiffness = this.factor.variables.stiffness(variable);
    for (const entry of this.entriesOf(variable) ?? []) if (stiffness[entry] > STIFFNESS / 2) stiffness[entry] = 0;
    return stiffness;
  }

  all(): LinkedTerm[] {
    return Array.from(this.terms.values(), ({ term }) => term);
  }

  /** Each term is touched, because a rank update by it would wipe out all else. `springs` are by entry. */
  set(variable: number, entries: readonly number[] | undefined, springs?: ReadonlyMap<number, Spring>): void {
    const { factor, terms } = this;
    const old = terms.get(variable)?.term;
    if (old) {
      factor.touchTerm(old);
      factor.removeTerm(old);
      factor.heap.free(old.address, old.shape.bytes + rowBlockBytes(old.shape.sizes, old.shape.sizes[0]));
      terms.delete(variable);
    }
    if (!entries) return;
    const size = factor.variables.size(variable);
    const shape = new TermShape([size]);
    const address = factor.heap.allocate(shape.bytes + rowBlockBytes(shape.sizes, size));
    const [matrix, rhs] = [new Float64Array(size * size), new Float64Array(size)];
    const rows = { variables: [variable], sizes: shape.sizes, height: size, address: address + shape.bytes };
    const values = factor.heap.arena.doubles(rows.address, size * (size + 1)).fill(0);
    for (const entry of entries) {
      const { target = 0, stiffness = STIFFNESS } = springs?.get(entry) ?? {};
      matrix[entry * (size + 1)] = stiffness;
      rhs[entry] = stiffness * target;
      values[entry * (size + 2)] = Math.sqrt(stiffness);
      values[entry * (size + 1) + size] = Math.sqrt(stiffness) * target;
    }
    writeTerm(factor.heap.arena.f64, { shape, address }, { size, matrix, rhs });
    const term = factor.addTerm({ shape, address, variables: rows.variables, rows });
    factor.touchTerm(term);
    terms.set(variable, { entries, term });
  }
}
