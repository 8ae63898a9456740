import { Arena } from '../blockmatrix/wasm/arena.ts';
import { passesOf } from '../blockmatrix/wasm/pass.ts';
import type * as Walks from './assembly/walks.ts';
import compiled from './assembly/walks.ts?wasm';

export const walks = /* @__PURE__ */ passesOf<typeof Walks>(compiled);

/** In ascending order, the indices of a store whose flags under the `mask` are those `wanted`. */
export function withFlags(
  store: { flags: Uint8Array; slots: { end: number } },
  mask: number,
  wanted = mask,
): Int32Array {
  return Arena.scratch((arena) => walks.withFlags(arena, store.flags.subarray(0, store.slots.end), mask, wanted));
}
