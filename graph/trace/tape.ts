/**
 * A signed reference to a node of a `Tape`: twice its index, plus one if it is negated. Negation is then free, and
 * a − b shares its node with b − a.
 */
export type Ref = number;

export const ZERO: Ref = 0;
export const ONE: Ref = 2;

export type Unary = 'sqrt' | 'abs' | 'ceil' | 'sin' | 'cos' | 'tan' | 'exp' | 'log';
export type NodeOperation = 'constant' | 'input' | 'add' | 'mul' | 'div' | 'pow' | 'atan2' | 'ifLess' | Unary;

export interface TapeNode {
  readonly operation: NodeOperation;
  readonly operands: readonly Ref[];
  /** A constant's value, or an input's number. */
  readonly value: number;
}

export function negated(ref: Ref): Ref {
  return ref === ZERO ? ZERO : ref ^ 1;
}

/**
 * Straight-line arithmetic, operands before their users. Equal expressions get one node, constants are folded, and
 * zeros and ones vanish, which removes most of a Jacobian.
 */
export class Tape {
  readonly nodes: TapeNode[] = [];
  private inputCount = 0;
  private readonly constants = new Map<number, Ref>();
  /** By operation, and then by operands. */
  private readonly known: Partial<Record<NodeOperation, Map<number | string, Ref>>> = {};

  constructor() {
    this.constant(0);
    this.constant(1);
  }

  /** Inputs are numbered in the order in which they are made. */
  input(): Ref {
    return this.push('input', [], this.inputCount++);
  }

  constant(value: number): Ref {
    const size = Math.abs(value);
    const ref = this.constants.get(size) ?? this.push('constant', [], size);
    this.constants.set(size, ref);
    return value < 0 ? negated(ref) : ref;
  }

  /** In a node, the first operand is never negated. */
  add(a: Ref, b: Ref): Ref {
    if (a > b) return this.add(b, a);
    if (a === ZERO) return b;
    if (a === negated(b)) return ZERO;
    return a & 1 ? negated(this.apply('add', a ^ 1, b ^ 1)) : this.apply('add', a, b);
  }

  sub(a: Ref, b: Ref): Ref {
    return this.add(a, negated(b));
  }

  mul(a: Ref, b: Ref): Ref {
    if (a > b) return this.mul(b, a);
    if (a === ZERO) return ZERO;
    const product = (a & ~1) === ONE ? b & ~1 : this.apply('mul', a & ~1, b & ~1);
    return (a ^ b) & 1 ? negated(product) : product;
  }

  div(a: Ref, b: Ref): Ref {
    if (a === ZERO) return ZERO;
    const quotient = (b & ~1) === ONE ? a & ~1 : this.apply('div', a & ~1, b & ~1);
    return (a ^ b) & 1 ? negated(quotient) : quotient;
  }

  unary(operation: Unary, a: Ref): Ref {
    if (a & 1 && operation === 'sin') return negated(this.apply(operation, a ^ 1));
    return this.apply(operation, operation === 'cos' || operation === 'abs' ? a & ~1 : a);
  }

  pow(base: Ref, exponent: Ref): Ref {
    return this.apply('pow', base, exponent);
  }

  atan2(y: Ref, x: Ref): Ref {
    return this.apply('atan2', y, x);
  }

  ifLess(a: Ref, bound: Ref, then: Ref, otherwise: Ref): Ref {
    if (then === otherwise) return then;
    if (this.isConstant(a) && this.isConstant(bound)) return this.valueOf(a) < this.valueOf(bound) ? then : otherwise;
    const operands = [a, bound, then, otherwise];
    return this.shared('ifLess', operands.join(), operands);
  }

  dot(a: readonly Ref[], b: readonly Ref[]): Ref {
    let sum = ZERO;
    for (let at = 0; at < a.length; at++) {
      if (a[at] !== ZERO && b[at] !== ZERO) sum = this.add(sum, this.mul(a[at], b[at]));
    }
    return sum;
  }

  /** The indices of the nodes that the outputs need, in ascending order. */
  needed(outputs: readonly Ref[], done = new Uint8Array(this.nodes.length)): number[] {
    const found = [];
    const pending = [...outputs];
    for (let ref = pending.pop(); ref !== undefined; ref = pending.pop()) {
      if (done[ref >> 1]) continue;
      done[ref >> 1] = 1;
      found.push(ref >> 1);
      const { operands } = this.nodes[ref >> 1];
      for (let at = 0; at < operands.length; at++) if (!done[operands[at] >> 1]) pending.push(operands[at]);
    }
    return Array.from(Int32Array.from(found).sort());
  }

  private isConstant(ref: Ref): boolean {
    return this.nodes[ref >> 1].operation === 'constant';
  }

  private valueOf(ref: Ref): number {
    return ref & 1 ? -this.nodes[ref >> 1].value : this.nodes[ref >> 1].value;
  }

  private apply(operation: NodeOperation, a: Ref, b?: Ref): Ref {
    const other = b ?? ZERO;
    if (this.isConstant(other) && this.isConstant(a)) {
      return this.constant(calculate(operation, this.valueOf(a), this.valueOf(other)));
    }
    // Cantor's pairing keeps the key a small integer.
    return this.shared(operation, ((a + other) * (a + other + 1)) / 2 + other, b === undefined ? [a] : [a, b]);
  }

  private shared(operation: NodeOperation, key: number | string, operands: readonly Ref[]): Ref {
    const known = (this.known[operation] ??= new Map());
    let ref = known.get(key);
    if (ref === undefined) known.set(key, (ref = this.push(operation, operands, 0)));
    return ref;
  }

  private push(operation: NodeOperation, operands: readonly Ref[], value: number): Ref {
    return 2 * this.nodes.push({ operation, operands, value }) - 2;
  }
}

/** The value of an operation of one or two operands. */
export function calculate(operation: NodeOperation, a: number, b: number): number {
  switch (operation) {
    case 'add':
      return a + b;
    case 'mul':
      return a * b;
    case 'div':
      return a / b;
    case 'pow':
    case 'atan2':
      return Math[operation](a, b);
    default:
      return Math[operation as Unary](a);
  }
}
