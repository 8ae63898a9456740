import type { EdgeType } from './edge-type.ts';
import { runOnEdge } from './placement.ts';
import type { GraphStore } from './store.ts';
import { edgeFormula } from './trace/formulas.ts';
import { Interpreter } from './trace/interpret.ts';

const interpreters = new WeakMap<EdgeType, Interpreter>();

/** An edge's error at the graph's estimates, with no weight. The next call for its type overwrites it. */
export function residualOf(store: GraphStore, edge: number): Float64Array {
  const type = store.edges.type(edge);
  let interpreter = interpreters.get(type);
  if (!interpreter) interpreters.set(type, (interpreter = new Interpreter(edgeFormula(type, type.trace.residual))));
  return runOnEdge(interpreter, store, edge);
}
