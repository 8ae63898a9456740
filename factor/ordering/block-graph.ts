import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import type * as Source from './assembly/block-graph.ts';

/** Lists of integers laid end to end: list `i` is `items[start[i]]` up to `items[start[i + 1]]`. */
export type Lists = Copied<Source.Lists>;

/** The structure of a symmetric block matrix, with one node for each block column. */
export type BlockGraph = Copied<Source.BlockGraph>;

export const NO_LISTS: Lists = { count: 0, start: new Int32Array(1), items: new Int32Array(0) };
