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
  | 'exp'
  | 'log'
  | 'atan2'
  | 'ifLess';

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

  /** Its derivative at zero is taken as zero, so that a distance of zero does no harm. */
  sqrt(): Scalar {
    return new Scalar('sqrt', [this]);
  }

  abs(): Scalar {
    return new Scalar('abs', [this]);
  }

  sin(): Scalar {
    return new Scalar('sin', [this]);
  }

  cos(): Scalar {
    return new Scalar('cos', [this]);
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

function describe(value: unknown): string {
  return typeof value === 'object' && value !== null ? `a ${value.constructor.name}` : String(value);
}
