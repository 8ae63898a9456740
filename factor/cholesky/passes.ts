import { passesOf } from '../../blockmatrix/wasm/pass.ts';
import type * as Source from './assembly/fronts.ts';
import compiled from './assembly/fronts.ts?wasm';

export const frontPasses = /* @__PURE__ */ passesOf<typeof Source>(compiled);
