/**
 * Generates the triangular solves of one front on *lanes*: four vectors of all variables, interleaved as the rows of
 * one long strip.
 */

import { COLUMN, stripsOf, TILE } from '../../blockmatrix/kernels/strips.ts';
import { HALVES, Tile } from '../../blockmatrix/kernels/tile.ts';
import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import type { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { FrontCode, type VariableCode } from '../cholesky/front-code.ts';
import { VARIABLE } from '../cholesky/records.ts';
import { blockOf } from './invert-front.ts';

type Variables = (body: (variable: VariableCode) => void) => void;

/** Adds `(work, front, lanes)`, which sets its pivots' entries to zero. */
export function clearLanes(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('clearLanes', (f, work, address, lanes) => {
    new FrontCode(f, work, address).forPivots((pivot) =>
      forEntries(f, lanes, pivot, (entry) => new Tile(f, undefined, 1).store(entry)),
    );
  });
}

/** Adds `(work, front, lanes, strip)`: one front's share of lanes ← L⁻¹·lanes. `strip` is work space. */
export function forwardLanes(module: ModuleBuilder, solve: Callee<undefined>): Callee<undefined> {
  return module.procedure('forwardLanes', (f, work, address, lanes, strip) => {
    const front = new FrontCode(f, work, address);
    const bottom = gatherFront(f, front, lanes, strip);
    f.run(solve, front.panel, front.columns, front.rows, strip);
    scatter(f, strip, lanes, (body) => front.forPivots(body));
    scatter(f, bottom, lanes, (body) => front.forRowVariables(body));
  });
}

/** Adds `(work, front, lanes, strip)`: one front's share of lanes ← L⁻ᵀ·lanes. */
export function backwardLanes(module: ModuleBuilder, solve: Callee<undefined>): Callee<undefined> {
  return module.procedure('backwardLanes', (f, work, address, lanes, strip) => {
    const front = new FrontCode(f, work, address);
    gatherFront(f, front, lanes, strip);
    f.run(solve, front.panel, front.columns, front.rows, strip, 0, stripsOf(front.columns));
    scatter(f, strip, lanes, (body) => front.forPivots(body));
  });
}

/**
 * Adds `(work, front, lanes, weights, blocks, width)`. Each lane x, with its weight w among the four doubles at
 * `weights`, adds w·x·xᵀ to the pivots' blocks in a `DiagonalBlocks`.
 */
export function addSquares(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('addSquares', (f, work, address, lanes, weights, blocks, width) => {
    const scales = HALVES.map((half) => f.let(F64x2.load(weights, half)));
    new FrontCode(f, work, address).forPivots((pivot) => {
      const target = blockOf(f, blocks, width, pivot);
      const first = f.let(firstEntry(lanes, pivot));
      forEntries(f, lanes, pivot, (row) => {
        const [upper, lower] = HALVES.map((half, at) => f.let(F64x2.load(row, half).mul(scales[at])));
        f.for(first, row.add(COLUMN), COLUMN, (column) => {
          f.accumulate(target, 0, f.let(upper.mul(F64x2.load(column)).add(lower.mul(F64x2.load(column, 16)))).sum());
          f.increase(target, 8);
        });
      });
    });
  });
}

/** Adds `(target, source, bytes, mixture)`. Each lane of `target` loses the lanes of `source` times a row of a tile. */
export function subtractMixture(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('subtractMixture', (f, target, source, bytes, mixture) => {
    f.for(target, target.add(bytes), COLUMN, (entry) => {
      const lanes = new Tile(f, entry, 1);
      lanes.subtractTileProduct(mixture, source);
      lanes.store(entry);
      f.increase(source, COLUMN);
    });
  });
}

/** Returns where the rows below start in the strip. */
function gatherFront(f: FunctionBuilder, front: FrontCode, lanes: I32, strip: I32): I32 {
  const bottom = f.let(strip.add(stripsOf(front.columns).mul(TILE)));
  gather(f, strip, lanes, (body) => front.forPivots(body));
  gather(f, bottom, lanes, (body) => front.forRowVariables(body));
  return bottom;
}

/** Pads the strip with zeros. */
function gather(f: FunctionBuilder, strip: I32, lanes: I32, variables: Variables): void {
  const end = forColumns(f, strip, lanes, variables, (column, entry) => new Tile(f, entry, 1).store(column));
  new Tile(f, undefined, 3).store(end);
}

function scatter(f: FunctionBuilder, strip: I32, lanes: I32, variables: Variables): void {
  forColumns(f, strip, lanes, variables, (column, entry) => new Tile(f, column, 1).store(entry));
}

/** Visits each entry of some variables, beside its column in a strip. Returns the end of those. */
function forColumns(
  f: FunctionBuilder,
  strip: I32,
  lanes: I32,
  variables: Variables,
  body: (column: I32, entry: I32) => void,
): I32 {
  const column = f.let(strip);
  variables((variable) =>
    forEntries(f, lanes, variable, (entry) => {
      body(column, entry);
      f.increase(column, COLUMN);
    }),
  );
  return column;
}

function forEntries(f: FunctionBuilder, lanes: I32, variable: VariableCode, body: (entry: I32) => void): void {
  const entry = f.let(firstEntry(lanes, variable));
  const end = f.let(entry.add(variable.size.mul(COLUMN)));
  f.doWhile(() => {
    body(entry);
    f.increase(entry, COLUMN);
  }, entry.less(end));
}

function firstEntry(lanes: I32, { record }: VariableCode): I32 {
  return lanes.add(I32.load(record, VARIABLE.offset).mul(COLUMN / 8));
}
