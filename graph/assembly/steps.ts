import type { Ints } from '../../blockmatrix/wasm/assembly/arrays.ts';
import type { Tree } from './spanning-tree.ts';
import { STEP_CONSTANTS, STEP_FORMULA, STEP_STATES } from './step-record.ts';
import { NONE, type Estimates, type Topology } from './topology.ts';

/** By table of edges: the address of its values, and the length of a row. */
export class EdgeValues {
  addresses!: Ints;
  rowLengths!: Ints;
}

/** Writes a record of `stride` integers for each vertex of the tree. */
export function writeSteps(
  graph: Topology,
  tree: Tree,
  estimates: Estimates,
  values: EdgeValues,
  records: Ints,
  stride: i32,
): void {
  for (let at = 0; at < tree.edges.length; at++) {
    const edge = tree.edges[at];
    const record = at * stride;
    records[record + STEP_FORMULA] = NONE;
    if (edge === NONE) continue;
    const table = graph.edgeTables[edge];
    records[record + STEP_FORMULA] = graph.formula(edge, tree.positions[at]);
    records[record + STEP_CONSTANTS] = values.addresses[table] + 8 * graph.edgeRows[edge] * values.rowLengths[table];
    for (let position = 0; position < graph.arity(edge); position++) {
      const index = estimates.indexOf(graph, graph.end(edge, position));
      records[record + STEP_STATES + position] = changetype<i32>(estimates.values) + 8 * index;
    }
  }
}
