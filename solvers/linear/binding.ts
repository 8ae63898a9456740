import { passesOf } from '../../blockmatrix/wasm/pass.ts';
import compiled from './assembly/binding.ts?wasm';
import type * as Source from './assembly/binding.ts';

export const binding = /* @__PURE__ */ passesOf<typeof Source>(compiled);
