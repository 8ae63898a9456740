import type { Callee, FunctionBuilder, Local } from '../../blockmatrix/wasm/function.ts';
import type { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { F64x2, type F64 } from '../../blockmatrix/wasm/values.ts';
import type { Ref, Tape, TapeNode } from './tape.ts';

/** π in two parts. The first has 33 bits, so its multiples by a number of half turns below 2²⁰ are exact. */
const PI_HIGH = 3.1415926534682512;
const PI_LOW = 1.2154201013012384e-10;
/** Within a quarter turn of zero, the series for sine and cosine are exact to rounding by this power. */
const LAST_POWER = 21;

/** Some values to compute, and what to do with them. */
export interface Stage {
  readonly outputs: readonly Ref[];
  use(values: F64x2[]): void;
}

/**
 * Emits a tape as SIMD code that computes two instances at once, one in each lane. Each node is computed just before
 * the first stage that needs it, and its local is used again once it is dead.
 */
export function lower(
  module: ModuleBuilder,
  f: FunctionBuilder,
  tape: Tape,
  input: (index: number) => F64x2,
  stages: readonly Stage[],
): void {
  const { nodes } = tape;
  const done = new Uint8Array(nodes.length);
  const work = stages.map(({ outputs }) => tape.needed(outputs, done));
  const uses = new Int32Array(nodes.length);
  const countUse = (ref: Ref) => void uses[ref >> 1]++;
  for (const { outputs } of stages) outputs.forEach(countUse);
  for (const own of work) own.forEach((node) => nodes[node].operands.forEach(countUse));

  const locals = new Array<Local<F64x2>>(nodes.length);
  const dead: Local<F64x2>[] = [];
  const read = (ref: Ref) => (ref & 1 ? locals[ref >> 1].neg() : locals[ref >> 1]);
  const release = (ref: Ref) => {
    if (--uses[ref >> 1] === 0) dead.push(locals[ref >> 1]);
  };
  stages.forEach((stage, at) => {
    for (const node of work[at]) {
      const value =
        nodes[node].operation === 'input' ? input(nodes[node].value) : compute(module, f, nodes[node], read);
      nodes[node].operands.forEach(release);
      const local = dead.pop();
      if (local) f.set(local, value);
      locals[node] = local ?? f.let(value);
    }
    stage.use(stage.outputs.map(read));
    stage.outputs.forEach(release);
  });
}

function compute(module: ModuleBuilder, f: FunctionBuilder, node: TapeNode, read: (ref: Ref) => F64x2): F64x2 {
  const { operation, operands } = node;
  const a = operands[0];
  const b = operands[1];
  switch (operation) {
    case 'add':
      return b & 1 ? read(a).sub(read(b ^ 1)) : read(a).add(read(b));
    case 'mul':
    case 'div':
      return read(a)[operation](read(b));
    case 'sqrt':
    case 'abs':
    case 'ceil':
      return read(a)[operation]();
    case 'sin':
    case 'cos':
      return sineOrCosine(f, read(a), operation === 'sin' ? 1 : 0);
    case 'tan':
    case 'exp':
    case 'log':
    case 'pow':
    case 'atan2':
      return laneByLane(f, module.math(operation), operands.map(read));
    case 'ifLess':
      return read(a).ifLess(read(b), read(operands[2]), read(operands[3]));
    default:
      return F64x2.of(node.value);
  }
}

function laneByLane(f: FunctionBuilder, callee: Callee<F64>, operands: readonly F64x2[]): F64x2 {
  const [first, second] = [0, 1].map((lane) => f.call(callee, ...operands.map((operand) => operand.lane(lane))));
  return F64x2.pair(first, second);
}

/** The Taylor series that starts at `firstPower`, after taking whole half turns off the angle. */
function sineOrCosine(f: FunctionBuilder, angle: F64x2, firstPower: number): F64x2 {
  const { of } = F64x2;
  const halfTurns = f.let(angle.mul(of(1 / Math.PI)).round());
  const rest = f.let(angle.sub(halfTurns.mul(of(PI_HIGH))).sub(halfTurns.mul(of(PI_LOW))));
  const squared = f.let(rest.mul(rest));
  const coefficients = [1];
  for (let power = firstPower + 2; power <= LAST_POWER; power += 2) {
    coefficients.unshift(-coefficients[0] / (power * (power - 1)));
  }
  const series = coefficients.map(of).reduce((sum, coefficient) => sum.mul(squared).add(coefficient));
  const odd = f.let(halfTurns.sub(halfTurns.mul(of(0.5)).round().mul(of(2))).abs());
  return (firstPower === 1 ? series.mul(rest) : series).mul(of(1).sub(odd).sub(odd));
}
