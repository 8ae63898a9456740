import { counted, flatten, unsigned, type Code } from './encoding.ts';
import { I32, memoryArgument, type Int, type Kind, type Value } from './values.ts';

/** A value that can be assigned to. */
export type Local<Of extends Value> = Of & { readonly index: number };

/** A function of a module, as its callers see it. */
export interface Callee<Result extends Value | undefined = Value | undefined> {
  readonly index: number;
  readonly result: Result extends Value ? Kind<Result> : undefined;
}

const IF = [0x04, 0x40];
const LOOP = [0x03, 0x40];
const ELSE = 0x05;
const END = 0x0b;
const REPEAT_IF = [0x0d, 0];
/** Out of a loop that stands alone in an `if`. */
const LEAVE_IF = [0x0d, 1];

/** Writes the statements of one function, in the order of the calls made on it. */
export class FunctionBuilder {
  readonly parameters: Local<Value>[];
  private readonly kinds: Kind[] = [];
  private readonly bytes: number[] = [];

  constructor(parameters: readonly Kind[]) {
    this.parameters = parameters.map((kind) => this.declare(kind));
  }

  /** Computes a value here, into a new local. */
  let(value: Int): Local<I32>;
  let<Of extends Value>(value: Of): Local<Of>;
  let(value: Value | number): Local<Value> {
    const local = this.declare(typeof value === 'number' ? I32 : value.kind);
    this.set(local, value);
    return local;
  }

  set<Of extends Value>(local: Local<Of>, value: NoInfer<Of> | (I32 extends Of ? number : never)): void;
  set(local: Local<Value>, value: Value | number): void;
  set(local: Local<Value>, value: Value | number): void {
    this.emit((typeof value === 'number' ? I32.of(value) : value).code, 0x21, unsigned(local.index));
  }

  increase(local: Local<I32>, amount: Int): void {
    this.set(local, local.add(amount));
  }

  store(address: I32, offset: number, value: Value): void {
    this.emit(address.code, value.code, value.kind.storeCode, memoryArgument(offset));
  }

  /** Adds to what is in memory. The address is computed twice. */
  accumulate(address: I32, offset: number, value: Value & { add(other: never): Value }): void {
    const kind = value.kind as unknown as { load(address: I32, offset: number): { add(other: Value): Value } };
    this.store(address, offset, kind.load(address, offset).add(value));
  }

  if(condition: I32, then: () => void, otherwise?: () => void): void {
    this.emit(condition.code, IF);
    then();
    if (otherwise) {
      this.emit(ELSE);
      otherwise();
    }
    this.emit(END);
  }

  /** Runs the case whose key equals `value`, which should be a local. */
  switch(value: I32, cases: readonly (readonly [key: number, body: () => void])[], otherwise: () => void): void {
    if (cases.length === 0) return otherwise();
    const [[key, body], ...rest] = cases;
    this.if(value.equals(key), body, () => this.switch(value, rest, otherwise));
  }

  doWhile(body: () => void, condition: I32): void {
    this.emit(LOOP);
    body();
    this.emit(condition.code, REPEAT_IF, END);
  }

  while(condition: I32, body: () => void): void {
    this.if(condition, () => this.doWhile(body, condition));
  }

  /**
   * A `while` that is unrolled into so many `turns`, with the condition checked after each. Those branches keep V8 from
   * hoisting all the turns' loads together, which would spill them.
   */
  unrolledWhile(condition: I32, turns: number, body: (turn: number) => void): void {
    this.while(condition, () => {
      for (let turn = 0; turn < turns; turn++) {
        if (turn > 0) this.emit(condition.isZero().code, LEAVE_IF);
        body(turn);
      }
    });
  }

  /** Counts from `begin` while below `end`. Both are computed once. */
  for(begin: Int, end: Int, step: Int, body: (index: I32) => void): void {
    const index = this.let(begin);
    this.while(index.less(typeof end === 'number' ? end : this.let(end)), () => {
      body(index);
      this.increase(index, step);
    });
  }

  /** Calls a function for its effect. */
  run(callee: Callee<undefined>, ...values: (Value | number)[]): void {
    this.emit(callCode(callee, values));
  }

  /** Calls a function here, and keeps its result in a new local. */
  call<Result extends Value>(callee: Callee<Result>, ...values: (Value | number)[]): Local<Result> {
    return this.let(new (callee.result as Kind<Result>)(callCode(callee, values)));
  }

  /** Ends the function, and returns the pieces of its body. */
  finish(result: Value | undefined): number[][] {
    this.emit(result?.code ?? [], END);
    const locals = this.kinds.slice(this.parameters.length).map((kind) => [1, kind.typeCode]);
    return [flatten([counted(locals)]), this.bytes];
  }

  private declare<Of extends Value>(kind: Kind<Of>): Local<Of> {
    const index = this.kinds.push(kind) - 1;
    return Object.assign(new kind([0x20, unsigned(index)]), { index });
  }

  private emit(...code: Code[]): void {
    flatten(code, this.bytes);
  }
}

function callCode(callee: Callee, values: readonly (Value | number)[]): Code {
  return [
    values.map((value) => (typeof value === 'number' ? I32.of(value) : value).code),
    0x10,
    unsigned(callee.index),
  ];
}
