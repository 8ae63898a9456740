import { passesOf } from '../../blockmatrix/wasm/pass.ts';
import type * as Source from './assembly/index.ts';
import compiled from './assembly/index.ts?wasm';

export const passes = /* @__PURE__ */ passesOf<typeof Source>(compiled);
