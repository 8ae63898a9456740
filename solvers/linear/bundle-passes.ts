import { passesOf } from '../../blockmatrix/wasm/pass.ts';
import type * as Source from './assembly/bundle.ts';
import compiled from './assembly/bundle.ts?wasm';

export const bundlePasses = /* @__PURE__ */ passesOf<typeof Source>(compiled);
