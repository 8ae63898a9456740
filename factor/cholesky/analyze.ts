import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import type * as Source from './assembly/analyze.ts';

/** The structure of a factor: its fronts, children before parents, with each subtree in one run. */
export type Plan = Copied<Source.Plan>;
