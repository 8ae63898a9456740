/** Gives a vertex its estimate from one edge, and from those of the edge's other vertices that its formula reads. */

import type { EdgeType } from './edge-type.ts';
import { memoized } from './memoized.ts';
import type { GraphStore } from './store.ts';
import { edgeFormula } from './trace/formulas.ts';
import { Interpreter } from './trace/interpret.ts';

const interpreters = new WeakMap<EdgeType, Interpreter[]>();

/** Whether the edge type has a formula for its first, second … vertex. */
export function canPlace(type: EdgeType, position: number): boolean {
  return type.trace.place[position] !== undefined;
}

/** By position, the other positions whose vertices its formula reads. None where it has no formula. */
export const readsOf = memoized(({ vertices, trace }: EdgeType): readonly (readonly number[])[] =>
  vertices.map((_, position) => {
    const formula = trace.place[position];
    if (!formula) return [];
    const reached = new Set(formula);
    for (const { operands } of reached) for (const operand of operands) reached.add(operand);
    return trace.states.flatMap((state, at) =>
      at !== position && state.some((input) => reached.has(input)) ? [at] : [],
    );
  }),
);

/** Whether the vertex at `position` has a formula, which reads only vertices that are known. */
export function isReady(type: EdgeType, position: number, isKnown: (position: number) => boolean): boolean {
  return canPlace(type, position) && readsOf(type)[position].every(isKnown);
}

/** The positions that are not known and that the formulas can reach, each after those that it reads. */
export function placingOrder(type: EdgeType, isKnown: (position: number) => boolean): number[] {
  const order: number[] = [];
  const isReached = (position: number) => isKnown(position) || order.includes(position);
  const isNext = (_: unknown, position: number) => !isReached(position) && isReady(type, position, isReached);
  for (let next; (next = type.vertices.findIndex(isNext)) >= 0;) order.push(next);
  return order;
}

/** Needs `isReady`. Returns false, and changes nothing, if the result is not a valid estimate. */
export function place(store: GraphStore, edge: number, position: number): boolean {
  const { vertices, edges } = store;
  const type = edges.type(edge);
  const estimate = runOnEdge(placer(type, position), store, edge);
  for (let at = 0; at < estimate.length; at++) if (!Number.isFinite(estimate[at])) return false;
  if (type.vertices[position].normalize?.(estimate, 0) !== undefined) return false;
  vertices.setEstimate(edges.end(edge, position), estimate);
  return true;
}

/** Evaluates a formula of the edge's type at the edge's constants and its vertices' estimates. */
function runOnEdge(interpreter: Interpreter, { vertices, edges }: GraphStore, edge: number): Float64Array {
  const { type, values, rowLength, constantCount, arity } = edges.table(edge);
  const { inputs } = interpreter;
  let to = 0;
  for (let end = 0; end < arity; end++) {
    vertices.estimateInto(inputs, to, edges.end(edge, end));
    to += type.vertices[end].identity.length;
  }
  for (let at = 0, from = edges.row(edge) * rowLength; at < constantCount; at++) inputs[to + at] = values[from + at];
  return interpreter.run();
}

/** The type's formula for the vertex at `position`. Its inputs are those of `edgeFormula`. */
export function placer(type: EdgeType, position: number): Interpreter {
  let known = interpreters.get(type);
  if (!known) interpreters.set(type, (known = []));
  return (known[position] ??= new Interpreter(edgeFormula(type, type.trace.place[position] ?? [])));
}
