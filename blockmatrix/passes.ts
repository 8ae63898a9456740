import compiled from './assembly/index.ts?wasm';
import type * as Source from './assembly/index.ts';
import { passesOf } from './wasm/pass.ts';

export const blockPasses = /* @__PURE__ */ passesOf<typeof Source>(compiled);
