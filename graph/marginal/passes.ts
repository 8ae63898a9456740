import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { binderOf, type BoundPasses } from '../../blockmatrix/wasm/pass.ts';
import { memoized } from '../memoized.ts';
import type * as Source from './assembly/index.ts';
import compiled from './assembly/index.ts?wasm';

const passesIn = /* @__PURE__ */ memoized(/* @__PURE__ */ binderOf<typeof Source>(compiled));

/** Calls a pass in the scratch arena. The arrays that it returns are views, which the next pass of any kind overwrites. */
export function withPasses<Result>(call: (passes: BoundPasses<typeof Source>) => Result): Result {
  return Arena.scratch((arena) => call(passesIn(arena)));
}
