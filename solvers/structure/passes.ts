import { passesOf } from '../../blockmatrix/wasm/pass.ts';
import compiled from './assembly/index.ts?wasm';
import type * as Source from './assembly/index.ts';

export const passes = /* @__PURE__ */ passesOf<typeof Source>(compiled);
