import type { GraphStore } from '../../graph/store.ts';
import { constraintsOf } from './constraints.ts';
import type { Diagnosis } from './diagnose.ts';
import { addMultiple, softestDirections } from './directions.ts';
import type { Fault } from './freedoms.ts';
import type { Gauge } from './gauge.ts';

/**
 * The diagnosis of a bundle problem. It looks only at the `thin` vertices, such as a point that one camera sees: any
 * other test would cost as much as a step.
 */
export function diagnoseBundle(store: GraphStore, gauge: Gauge, thin: readonly number[]): Diagnosis {
  const faults = faultsOf(store, gauge.edges, thin);
  const loose = faults
    .filter(({ edges }) => edges.length > 0)
    .map(({ vertex, directions }) => ({ vertex, count: directions.length }));
  return {
    gauge: { ...gauge, holds: { pinned: gauge.holds?.pinned ?? [], loose } },
    faults,
    undetermined: new Map(faults.map(({ vertex, directions }) => [vertex, directions])),
    partlyHeld: [],
    isNumeric: false,
  };
}

/** The directions in which each of the vertices can move while all others stand still. */
function faultsOf(store: GraphStore, selected: Int32Array, thin: readonly number[]): Fault[] {
  const { vertices, edges } = store;
  const edgesOf = new Map(thin.map((vertex): [number, number[]] => [vertex, []]));
  for (let at = 0; at < selected.length && thin.length > 0; at++) {
    for (let end = 0; end < edges.arity(selected[at]); end++)
      edgesOf.get(edges.end(selected[at], end))?.push(selected[at]);
  }
  const faults = Array.from(edgesOf, ([vertex, own]) => {
    const { dimension } = vertices.type(vertex);
    const stiffness = new Float64Array(dimension * dimension);
    for (const edge of own) {
      const { values } = constraintsOf(store, edge)[edges.ends(edge).indexOf(vertex)];
      values.forEach((entry, at) => {
        const column = at % dimension;
        addMultiple(
          stiffness.subarray(column * dimension, (column + 1) * dimension),
          entry,
          values.subarray(at - column),
        );
      });
    }
    return { vertex, directions: softestDirections(stiffness), followers: 0, edges: own };
  });
  return faults.filter(({ directions }) => directions.length > 0);
}
