export type Operation =
  | 'constant'
  | 'input'
  | 'add'
  | 'sub'
  | 'mul'
  | 'div'
  | 'neg'
  | 'sqrt'
  | 'abs'
  | 'ceil'
  | 'sin'
  | 'cos'
  | 'tan'
  | 'exp'
  | 'log'
  | 'pow'
  | 'atan2'
  | 'ifLess';

/** Whole powers up to this are products, which need no call out of a kernel and lose at most two units of rounding. */
const LARGEST_PRODUCT = 4;

/** Wherever a `Scalar` is expected, a plain number will do. */
export type ScalarLike = Scalar | number;

/**
 * A symbolic number. A residual function runs once, on these, and its arithmetic is recorded, differentiated and
 * compiled. JavaScript's own operators and `if` cannot see inside one: use the methods.
 */
export class Scalar {
  /** @internal */
  readonly operation: Operation;
  /** @internal */
  readonly operands: readonly Scalar[];
  /** @internal A constant's value. */
  readonly value: number;

  private constructor(operation: Operation, operands: readonly ScalarLike[], value = 0) {
    this.operation = operation;
    this.operands = operands.map(Scalar.from);
    this.value = value;
  }

  /** A number as a constant. A `Scalar` is returned as it is. */
  static from(value: ScalarLike): Scalar {
    if (value instanceof Scalar) return value;
    if (typeof value !== 'number' || !Number.isFinite(value)) {
      throw new TypeError(`Expected a Scalar or a finite number, found ${describe(value)}.`);
    }
    return new Scalar('constant', [], value);
  }

  /** @internal */
  static inputs(count: number): Scalar[] {
    return Array.from({ length: count }, () => new Scalar('input', []));
  }

  add(other: ScalarLike): Scalar {
    return new Scalar('add', [this, other]);
  }

  sub(other: ScalarLike): Scalar {
    return new Scalar('sub', [this, other]);
  }

  mul(other: ScalarLike): Scalar {
    return new Scalar('mul', [this, other]);
  }

  div(other: ScalarLike): Scalar {
    return new Scalar('div', [this, other]);
  }

  neg(): Scalar {
    return new Scalar('neg', [this]);
  }

  square(): Scalar {
    return this.mul(this);
  }

  /**
   * This to a power. A negative base needs a whole exponent. Derivatives that do not exist are taken as zero: that by
   * the base at zero, for an exponent below 1, and that by the exponent, for a base that is not positive.
   */
  pow(exponent: ScalarLike): Scalar {
    const { operation, value } = Scalar.from(exponent);
    const isProduct = operation === 'constant' && Number.isInteger(value) && value >= 0 && value <= LARGEST_PRODUCT;
    if (!isProduct) return new Scalar('pow', [this, exponent]);
    return value === 0 ? Scalar.from(1) : this.pow(value - 1).mul(this);
  }

  /** Its derivative at zero is taken as zero, so that a distance of zero does no harm. */
  sqrt(): Scalar {
    return new Scalar('sqrt', [this]);
  }

  abs(): Scalar {
    return new Scalar('abs', [this]);
  }

  /** The smaller of the two. Where they are equal, its derivative is the mean of theirs. */
  min(other: ScalarLike): Scalar {
    return this.neg().max(Scalar.from(other).neg()).neg();
  }

  /** The larger of the two. Where they are equal, its derivative is the mean of theirs. */
  max(other: ScalarLike): Scalar {
    const rival = Scalar.from(other);
    // A NaN on either side ends up in the mean too, and so is not hidden.
    return this.ifLess(rival, rival, rival.ifLess(this, this, this.mul(0.5).add(rival.mul(0.5))));
  }

  sin(): Scalar {
    return new Scalar('sin', [this]);
  }

  cos(): Scalar {
    return new Scalar('cos', [this]);
  }

  tan(): Scalar {
    return new Scalar('tan', [this]);
  }

  /** From −π/2 to π/2. Its derivative at ±1 is taken as zero. */
  asin(): Scalar {
    return this.atan2(otherLeg(this));
  }

  /** From 0 to π. Its derivative at ±1 is taken as zero. */
  acos(): Scalar {
    return otherLeg(this).atan2(this);
  }

  exp(): Scalar {
    return new Scalar('exp', [this]);
  }

  /** The natural logarithm. */
  log(): Scalar {
    return new Scalar('log', [this]);
  }

  /** The angle of the point (`x`, this). Its derivatives at the origin are taken as zero. */
  atan2(x: ScalarLike): Scalar {
    return new Scalar('atan2', [this, x]);
  }

  /** The same angle in (−π, π]. */
  wrapAngle(): Scalar {
    const turns = new Scalar('ceil', [this.sub(Math.PI).div(2 * Math.PI)]);
    return this.sub(turns.mul(2 * Math.PI));
  }

  /** `then` where this is less than `bound`, else `otherwise`. The branch not taken may be infinite or NaN. */
  ifLess(bound: ScalarLike, then: ScalarLike, otherwise: ScalarLike): Scalar {
    return new Scalar('ifLess', [this, bound, then, otherwise]);
  }

  /** @internal Stops `a + b` and `a < b` from quietly giving nonsense. */
  valueOf(): never {
    throw new TypeError('A Scalar is symbolic: use its methods (add, mul, ifLess, …), not operators or Math.');
  }
}

/** √(1 − x²) as √((1 − x)(1 + x)), which keeps its digits near ±1. */
function otherLeg(x: Scalar): Scalar {
  return x.neg().add(1).mul(x.add(1)).sqrt();
}

function describe(value: unknown): string {
  return typeof value === 'object' && value !== null ? `a ${value.constructor.name}` : String(value);
}
