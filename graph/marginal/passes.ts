import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { binderOf, type BoundPasses } from '../../blockmatrix/wasm/pass.ts';
import { memoized } from '../memoized.ts';
import type * as Source from './assembly/index.ts';
import compiled from './assembly/index.ts?wasm';

const passesIn = /* @__PURE__ */ memoized(/* @__PURE__ */ binderOf<typeof Source>(compiled));

/** It is used again unless the collector has taken it. Fresh pages would cost a large prior a quarter of its time. */
let spare: WeakRef<Arena> | undefined;

/** Calls a pass in an arena that is kept for these. The arrays that it returns are views, which the next call overwrites. */
export function withPasses<Result>(call: (passes: BoundPasses<typeof Source>) => Result): Result {
  let arena = spare?.deref();
  if (!arena) spare = new WeakRef((arena = new Arena()));
  return arena.temporarily(() => call(passesIn(arena)));
}
