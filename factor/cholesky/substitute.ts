/** Generates the triangular solves of one front, on a vector of all variables. */

import { panelBackward, panelForward } from '../../blockmatrix/kernels/panel-solve.ts';
import { DOUBLE, type Precision } from '../../blockmatrix/kernels/precision.ts';
import type { Callee, FunctionBuilder, Local } from '../../blockmatrix/wasm/function.ts';
import type { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { FrontCode, type VariableCode } from './front-code.ts';
import { VARIABLE, WORK } from './records.ts';

/** Adds `(work, front, vector)`: one front's share of vector ← L⁻¹·vector. */
export function forwardFront(module: ModuleBuilder, precision: Precision): Callee<undefined> {
  const solve = panelForward(module, precision);
  return module.procedure('forwardFront', (f, work, address, vector) => {
    const front = new FrontCode(f, work, address);
    const [top, bottom] = [WORK.top, WORK.bottom].map((field) => f.let(I32.load(work, field)));
    gather(f, top, vector, (body) => front.forPivots(body));
    gather(f, bottom, vector, (body) => front.forRowVariables(body));
    f.run(solve, front.panel, front.columns, front.rows, top, bottom);
    scatter(f, top, vector, (body) => front.forPivots(body));
    scatter(f, bottom, vector, (body) => front.forRowVariables(body));
  });
}

/**
 * Adds `(work, front, vector, carried)`, which leaves in `WORK.top` the pivots' share of L⁻ᵀ·y, given that of the rows
 * below in `vector`. If `carried` is not zero, y is the right-hand side that the panel carries; else it is `vector`'s.
 */
export function solvePivots(module: ModuleBuilder, precision: Precision = DOUBLE): Callee<undefined> {
  const solve = panelBackward(module, precision);
  return module.procedure('solvePivots', (f, work, address, vector, carried) => {
    const front = new FrontCode(f, work, address);
    const [top, bottom] = [WORK.top, WORK.bottom].map((field) => f.let(I32.load(work, field)));
    const rhs = gather(f, bottom, vector, (body) => front.forRowVariables(body));
    f.if(
      carried,
      () => {
        f.store(rhs, 0, F64.of(-1));
        f.for(top, top.add(front.columns.mul(8)), 32, (at) => clearStrip(f, at));
      },
      () => gather(f, top, vector, (body) => front.forPivots(body)),
    );
    f.run(solve, front.panel, front.columns, front.rows.add(1), top, bottom, I32.load(work, WORK.sums));
  });
}

/** Adds `(work, front, vector, carried)`, which is `solvePivots` with the result put into `vector`. */
export function backwardFront(module: ModuleBuilder, solve: Callee<undefined>): Callee<undefined> {
  return module.procedure('backwardFront', (f, work, address, vector, carried) => {
    f.run(solve, work, address, vector, carried);
    const front = new FrontCode(f, work, address);
    scatter(f, I32.load(work, WORK.top), vector, (body) => front.forPivots(body));
  });
}

type Variables = (body: (variable: VariableCode) => void) => void;

/** Visits each entry of some variables in a vector, beside its place in a dense vector. Returns the end of that. */
export function forEntries(
  f: FunctionBuilder,
  dense: I32,
  vector: I32,
  variables: Variables,
  body: (denseEntry: I32, entry: I32, variable: VariableCode) => void,
): Local<I32> {
  const at = f.let(dense);
  variables((variable) => {
    const entry = f.let(vector.add(I32.load(variable.record, VARIABLE.offset)));
    const end = f.let(entry.add(variable.size.mul(8)));
    f.doWhile(() => {
      body(at, entry, variable);
      f.increase(at, 8);
      f.increase(entry, 8);
    }, entry.less(end));
  });
  return at;
}

/** Pads the dense vector with a strip of zeros, and returns where that starts. */
function gather(f: FunctionBuilder, dense: I32, vector: I32, variables: Variables): I32 {
  const end = forEntries(f, dense, vector, variables, (to, from) => f.store(to, 0, F64.load(from)));
  clearStrip(f, end);
  return end;
}

function scatter(f: FunctionBuilder, dense: I32, vector: I32, variables: Variables): void {
  forEntries(f, dense, vector, variables, (from, to) => f.store(to, 0, F64.load(from)));
}

function clearStrip(f: FunctionBuilder, address: I32): void {
  f.store(address, 0, F64x2.of(0));
  f.store(address, 16, F64x2.of(0));
}
