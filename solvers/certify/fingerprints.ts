/**
 * Tells whether formulas are the same function, however they are spelt. They are evaluated exactly, modulo a large prime,
 * at one arbitrary point. Polynomials that differ agree there with a chance of their degree over the prime (Schwartz and
 * Zippel). Any operation but arithmetic gets an arbitrary result for each list of operands, so a formula with a branch, a
 * root or a limit matches only one that has the same.
 */

import { arbitraryNumbers } from '../../blockmatrix/dense/rows.ts';
import type { Formula } from '../../graph/trace/formulas.ts';
import type { Ref, TapeNode } from '../../graph/trace/tape.ts';

const PRIME = 2n ** 64n - 59n;
/** A formula with constants far from 1 may be another function in floating point, as x + 1e30 − 1e30 is. */
const WIDEST_CONSTANT = 16;
/** That makes a whole number of any other. */
const DENOMINATOR = WIDEST_CONSTANT * 2 ** 52;

/** The inputs that are not just numbers, by index. */
export interface Rotations {
  readonly angles: readonly number[];
  /** The first of each unit quaternion's four. */
  readonly quaternions: readonly number[];
}

interface Residue {
  readonly value: bigint;
  /** The cosine and the sine, of a sum of angles. */
  readonly phase?: readonly [bigint, bigint];
}

/** Outputs with the same fingerprint are equal for all inputs. Nothing for a formula with a wide constant. */
export function fingerprints({ tape, outputs }: Formula, rotations: Rotations): bigint[] | undefined {
  const needed = tape.needed(outputs);
  if (needed.some((node) => isWideConstant(tape.nodes[node]))) return undefined;
  const point = new ArbitraryPoint(rotations);
  const residues: Residue[] = [];
  const read = (ref: Ref): Residue => {
    const { value, phase } = residues[ref >> 1];
    return ref & 1 ? { value: reduced(-value), phase: phase && [phase[0], reduced(-phase[1])] } : { value, phase };
  };
  for (const node of needed) {
    residues[node] = point.evaluate(tape.nodes[node], tape.nodes[node].operands.map(read));
  }
  return outputs.map((ref) => read(ref).value);
}

function isWideConstant({ operation, value }: TapeNode): boolean {
  return operation === 'constant' && value !== 0 && !(Math.max(value, 1 / value) <= WIDEST_CONSTANT);
}

class ArbitraryPoint {
  private readonly random = arbitraryNumbers();
  private readonly rotations = new Map<number, Residue>();
  private readonly opaque = new Map<string, Residue>();

  constructor({ angles, quaternions }: Rotations) {
    for (const input of angles) {
      const [cos, sin] = this.onSphere(2);
      this.rotations.set(input, { value: this.draw(), phase: [cos, sin] });
    }
    for (const first of quaternions) this.onSphere(4).forEach((value, at) => this.rotations.set(first + at, { value }));
  }

  evaluate({ operation, value }: TapeNode, operands: readonly Residue[]): Residue {
    const [a, b] = operands;
    if (operation === 'input') return this.rotations.get(value) ?? { value: this.draw() };
    if (operation === 'constant') return { value: quotient(BigInt(value * DENOMINATOR), BigInt(DENOMINATOR)) };
    if (operation === 'add') return sum(a, b);
    if (operation === 'mul') return { value: reduced(a.value * b.value) };
    if (operation === 'div') return { value: quotient(a.value, b.value) };
    if (operation === 'cos' && a.phase) return { value: a.phase[0] };
    if (operation === 'sin' && a.phase) return { value: a.phase[1] };
    const key = [operation, ...operands.map((operand) => operand.value)].join();
    const result = this.opaque.get(key) ?? { value: this.draw() };
    this.opaque.set(key, result);
    return result;
  }

  /** By stereographic projection: (|p|² − 1, 2·p) / (|p|² + 1). */
  private onSphere(length: number): bigint[] {
    const point = Array.from({ length: length - 1 }, () => this.draw());
    const squared = point.reduce((total, entry) => total + entry * entry, 0n);
    return [squared - 1n, ...point.map((entry) => 2n * entry)].map((entry) => quotient(entry, squared + 1n));
  }

  private draw(): bigint {
    const [high, low] = [this.random(), this.random()].map((number) => BigInt(number * 2 ** 30));
    return reduced((high << 32n) + low);
  }
}

function sum(a: Residue, b: Residue): Residue {
  const value = reduced(a.value + b.value);
  if (!a.phase || !b.phase) return { value };
  const [[cos, sin], [otherCos, otherSin]] = [a.phase, b.phase];
  return { value, phase: [reduced(cos * otherCos - sin * otherSin), reduced(sin * otherCos + cos * otherSin)] };
}

/** By Fermat's little theorem, 1/b = b^(p − 2). */
function quotient(a: bigint, b: bigint): bigint {
  let result = reduced(a);
  for (let power = reduced(b), bits = PRIME - 2n; bits > 0n; bits >>= 1n, power = reduced(power * power)) {
    if (bits & 1n) result = reduced(result * power);
  }
  return result;
}

function reduced(number: bigint): bigint {
  return ((number % PRIME) + PRIME) % PRIME;
}
