import { DOUBLE, type Precision } from '../../blockmatrix/kernels/precision.ts';
import type { FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import { I32 } from '../../blockmatrix/wasm/values.ts';
import { FRONT, PLACE, ROW, VARIABLE, WORK } from './records.ts';

/** The address of a variable's `PLACE` record. */
export function placeOf(work: I32, variable: I32): I32 {
  return I32.load(work, WORK.places).add(variable.mul(PLACE.bytes));
}

/** The `ROW` record for a position. */
export function rowAt(rows: I32, position: I32, precision: Precision = DOUBLE): I32 {
  return rows.add(position.div(precision.column / ROW.bytes));
}

/** A variable, in generated code. */
export interface VariableCode {
  readonly index: I32;
  /** The address of its record. */
  readonly record: I32;
  readonly size: I32;
}

/** Reads a front's record in generated code. */
export class FrontCode {
  readonly address: I32;
  readonly columns: I32;
  readonly rows: I32;
  readonly panel: I32;
  readonly update: I32;
  private readonly f: FunctionBuilder;
  private readonly variables: I32;

  constructor(f: FunctionBuilder, work: I32, address: I32) {
    this.f = f;
    this.address = address;
    this.variables = f.let(I32.load(work, WORK.variables));
    this.columns = f.let(I32.load(address, FRONT.columns));
    this.rows = f.let(I32.load(address, FRONT.rows));
    this.panel = I32.load(address, FRONT.panel);
    this.update = I32.load(address, FRONT.update);
  }

  variable(index: I32): VariableCode {
    const record = this.f.let(this.variables.add(index.mul(VARIABLE.bytes)));
    return { index, record, size: this.f.let(I32.load(record, VARIABLE.size)) };
  }

  forPivots(body: (variable: VariableCode) => void): void {
    this.forVariablesIn(this.address, this.after(FRONT.pivotCount), body);
  }

  forRowVariables(body: (variable: VariableCode) => void): void {
    this.forVariablesIn(this.after(FRONT.pivotCount), this.after(FRONT.variableCount), body);
  }

  /** The pivots, and then the variables of the rows. */
  forVariables(body: (variable: VariableCode) => void): void {
    this.forVariablesIn(this.address, this.after(FRONT.variableCount), body);
  }

  forChildren(body: (child: I32) => void): void {
    const begin = this.f.let(this.after(FRONT.variableCount));
    const end = begin.add(I32.load(this.address, FRONT.childCount).mul(4));
    this.f.for(begin, end, 4, (at) => body(I32.load(at, FRONT.lists)));
  }

  private after(count: number): I32 {
    return this.address.add(I32.load(this.address, count).mul(4));
  }

  private forVariablesIn(begin: I32, end: I32, body: (variable: VariableCode) => void): void {
    this.f.for(begin, end, 4, (at) => body(this.variable(this.f.let(I32.load(at, FRONT.lists)))));
  }
}
