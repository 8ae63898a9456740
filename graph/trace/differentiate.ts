import type { Scalar } from './scalar.ts';
import { negated, ONE, ZERO, type Ref, type Tape } from './tape.ts';

/** A value, and its derivative along each of some directions. */
export interface Dual {
  readonly value: Ref;
  readonly slopes: readonly Ref[];
}

/** A value that depends on none of the directions. */
export function fixedDual(value: Ref, directions: number): Dual {
  return { value, slopes: new Array<Ref>(directions).fill(ZERO) };
}

/**
 * Puts traced expressions on a tape, with their derivatives by forward differentiation. `bound` gives the inputs, and
 * gains every expression met. No recursion, so an expression may be of any depth.
 */
export function differentiate(
  tape: Tape,
  outputs: readonly Scalar[],
  bound: Map<Scalar, Dual>,
  directions: number,
): Dual[] {
  const pending = outputs.toReversed();
  while (pending.length > 0) {
    const scalar = pending[pending.length - 1];
    const duals = [];
    const { operands } = scalar;
    for (let dual; duals.length < operands.length && (dual = bound.get(operands[duals.length]));) duals.push(dual);
    if (duals.length < operands.length) pending.push(operands[duals.length]);
    else {
      if (!bound.has(scalar)) bound.set(scalar, apply(tape, scalar, duals, directions));
      pending.pop();
    }
  }
  return outputs.map((scalar) => bound.get(scalar) as Dual);
}

/** The chain rule, for an operation with the partial derivatives `byA` and `byB`. Most slopes are zero. */
function chained(tape: Tape, value: Ref, a: Dual, byA: Ref, b: Dual, byB: Ref): Dual {
  const slopes = a.slopes.slice();
  for (let at = 0; at < slopes.length; at++) {
    if (slopes[at] !== ZERO && byA !== ONE) slopes[at] = tape.mul(byA, slopes[at]);
    if (b.slopes[at] !== ZERO) slopes[at] = tape.add(slopes[at], tape.mul(byB, b.slopes[at]));
  }
  return { value, slopes };
}

function apply(tape: Tape, scalar: Scalar, operands: readonly Dual[], directions: number): Dual {
  const a = operands[0];
  const b = operands[1];
  const chain = (value: Ref, byA: Ref, byB = ZERO) => chained(tape, value, a, byA, b ?? a, byB);
  /** `numerator` / `denominator`, or zero where that is zero. */
  const guarded = (numerator: Ref, denominator: Ref) =>
    tape.ifLess(ZERO, denominator, tape.div(numerator, denominator), ZERO);

  switch (scalar.operation) {
    case 'input':
      throw new TypeError('A formula uses a Scalar that was given to another formula.');
    case 'constant':
      return fixedDual(tape.constant(scalar.value), directions);
    case 'add':
      return chain(tape.add(a.value, b.value), ONE, ONE);
    case 'sub':
      return chain(tape.sub(a.value, b.value), ONE, negated(ONE));
    case 'neg':
      return chain(negated(a.value), negated(ONE));
    case 'mul':
      return chain(tape.mul(a.value, b.value), b.value, a.value);
    case 'div': {
      const quotient = tape.div(a.value, b.value);
      const reciprocal = tape.div(ONE, b.value);
      const slope = (own: Ref, at: number) => tape.mul(reciprocal, tape.sub(own, tape.mul(quotient, b.slopes[at])));
      return { value: quotient, slopes: a.slopes.map(slope) };
    }
    case 'sqrt': {
      const root = tape.unary('sqrt', a.value);
      return chain(root, guarded(tape.constant(0.5), root));
    }
    case 'abs':
      return chain(tape.unary('abs', a.value), tape.ifLess(a.value, ZERO, negated(ONE), ONE));
    case 'ceil':
      return fixedDual(tape.unary('ceil', a.value), directions);
    case 'sin':
      return chain(tape.unary('sin', a.value), tape.unary('cos', a.value));
    case 'cos':
      return chain(tape.unary('cos', a.value), negated(tape.unary('sin', a.value)));
    case 'tan': {
      const tangent = tape.unary('tan', a.value);
      return chain(tangent, tape.add(ONE, tape.mul(tangent, tangent)));
    }
    case 'exp':
      return chain(tape.unary('exp', a.value), tape.unary('exp', a.value));
    case 'log':
      return chain(tape.unary('log', a.value), tape.div(ONE, a.value));
    case 'pow': {
      // d(aᵇ) = b·aᵇ⁻¹·da + aᵇ·ln a·db. Below 1, b − 1 may be rounded, so there aᵇ⁻¹ is aᵇ / a.
      const power = tape.pow(a.value, b.value);
      const quotient = tape.ifLess(ZERO, tape.unary('abs', a.value), tape.div(power, a.value), ZERO);
      const lowered = tape.ifLess(b.value, ONE, quotient, tape.pow(a.value, tape.sub(b.value, ONE)));
      const byExponent = tape.ifLess(ZERO, a.value, tape.mul(power, tape.unary('log', a.value)), ZERO);
      return chain(power, tape.mul(b.value, lowered), byExponent);
    }
    case 'atan2': {
      const scale = guarded(ONE, tape.dot([a.value, b.value], [a.value, b.value]));
      return chain(tape.atan2(a.value, b.value), tape.mul(scale, b.value), negated(tape.mul(scale, a.value)));
    }
    case 'ifLess': {
      const [, , c, d] = operands;
      return {
        value: tape.ifLess(a.value, b.value, c.value, d.value),
        slopes: c.slopes.map((slope, at) => tape.ifLess(a.value, b.value, slope, d.slopes[at])),
      };
    }
  }
}
