import { passesOf } from '../wasm/pass.ts';
import type * as Source from './assembly/givens.ts';
import compiled from './assembly/givens.ts?wasm';

/** The passes that reduce rows by Givens rotations. */
export const givens = /* @__PURE__ */ passesOf<typeof Source>(compiled);
