/** Gives a vertex its estimate from one edge and that edge's other vertices. */

import type { EdgeType } from './edge-type.ts';
import type { GraphStore } from './store.ts';
import { edgeFormula } from './trace/formulas.ts';
import { Interpreter } from './trace/interpret.ts';

const interpreters = new WeakMap<EdgeType, Interpreter[]>();

/** Whether the edge type has a formula for its first, second … vertex. */
export function canPlace(type: EdgeType, position: number): boolean {
  return type.trace.place[position] !== undefined;
}

/** Needs `canPlace`. Returns false, and changes nothing, if the result is not a valid estimate. */
export function place({ vertices, edges }: GraphStore, edge: number, position: number): boolean {
  const { type, values, rowLength, constantCount, arity } = edges.table(edge);
  const interpreter = interpreterFor(type, position);
  const { inputs } = interpreter;
  let to = 0;
  for (let end = 0; end < arity; end++) {
    vertices.estimateInto(inputs, to, edges.end(edge, end));
    to += type.vertices[end].identity.length;
  }
  for (let at = 0, from = edges.row(edge) * rowLength; at < constantCount; at++) inputs[to + at] = values[from + at];

  const estimate = interpreter.run();
  for (let at = 0; at < estimate.length; at++) if (!Number.isFinite(estimate[at])) return false;
  if (type.vertices[position].normalize?.(estimate, 0) !== undefined) return false;
  vertices.setEstimate(edges.end(edge, position), estimate);
  return true;
}

function interpreterFor(type: EdgeType, position: number): Interpreter {
  let known = interpreters.get(type);
  if (!known) interpreters.set(type, (known = []));
  return (known[position] ??= new Interpreter(edgeFormula(type, type.trace.place[position] ?? [])));
}
