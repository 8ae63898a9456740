import { InputError } from '../../graph/errors.ts';
import { canonicalId, LARGEST_ID, type VertexId } from '../../graph/ids.ts';

/** The fields of an object in a JSON file. Each getter throws an `InputError` for a value of another kind. */
export class Fields {
  private readonly values: Record<string, unknown>;
  private readonly asked = new Set<string>();

  constructor(value: unknown) {
    if (typeof value !== 'object' || value === null || Array.isArray(value))
      throw new InputError(`expected an object, found ${shown(value)}.`);
    this.values = value as Record<string, unknown>;
  }

  /** Those that nothing has asked for. */
  get unknown(): string[] {
    return Object.keys(this.values).filter((name) => !this.asked.has(name));
  }

  /** Undefined for null too. */
  any(name: string): unknown {
    this.asked.add(name);
    return Object.hasOwn(this.values, name) ? (this.values[name] ?? undefined) : undefined;
  }

  flag(name: string): boolean {
    return this.optional(name, 'true or false', (value) => typeof value === 'boolean') ?? false;
  }

  number(name: string): number | undefined {
    return this.optional(name, 'a number', (value): value is number => Number.isFinite(value));
  }

  text(name: string): string {
    return this.optional(name, 'a string', (value) => typeof value === 'string') ?? missing(name);
  }

  list(name: string): unknown[] | undefined {
    return this.optional(name, 'a list', Array.isArray);
  }

  /** With `blank` for each null. */
  numbers(name: string, blank?: number): number[] | undefined {
    const numbers = this.list(name)?.map((value) => value ?? blank);
    if (numbers?.every((value) => typeof value === 'number') ?? true) return numbers as number[] | undefined;
    throw new InputError(`"${name}" must be a list of numbers.`);
  }

  private optional<Value>(name: string, kind: string, isValid: (value: unknown) => value is Value): Value | undefined {
    const value = this.any(name);
    if (value === undefined || isValid(value)) return value;
    throw new InputError(`"${name}" must be ${kind}, not ${shown(value)}.`);
  }
}

export function missing(name: string): never {
  throw new InputError(`"${name}" is missing.`);
}

export function idOf(value: unknown): VertexId {
  if (typeof value === 'number') return canonicalId(value);
  if (typeof value === 'string' && /^\d{1,20}$/.test(value) && BigInt(value) <= LARGEST_ID)
    return canonicalId(BigInt(value));
  throw new InputError(`an id is a whole number from 0 to 2^64 - 1 in a string, not ${shown(value)}.`);
}

function shown(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'an object';
  return JSON.stringify(value ?? null).slice(0, 40);
}
