/** A *revisit* closes loops between two stretches of the path, or sees one landmark from one stretch. Its edges err together. */

import { trajectory } from '../../graph/odometry.ts';
import type { GraphStore } from '../../graph/store.ts';

/** The path is cut into stretches of so many poses. Edges on the same or the next stretches are neighbours. */
const STRETCH = 10;
/** More edges than this are a road that is travelled twice, and no place that looks like another. */
export const LONGEST_REVISIT = 100;

/** A cell is first · ROW + last, for an edge's first and last stretch. The cells around it, itself first: */
const ROW = 2 ** 26;
const AROUND = [0, -ROW, ROW].flatMap((down) => [0, -1, 1].map((across) => down + across));

/** A pose's place along the path, counted from 0, or −1 for any other vertex. */
export type TimeOf = (vertex: number) => number;

export function timesOf(store: GraphStore): TimeOf {
  const times = new Int32Array(store.vertices.slots.end).fill(-1);
  trajectory(store).forEach((pose, at) => (times[pose] = at));
  return (vertex) => times[vertex];
}

/** A number that edges between the same two stretches share. Any other vertex than a pose is a stretch with no neighbour. */
export function cellOf({ edges }: GraphStore, timeOf: TimeOf, edge: number): number {
  let [first, last] = [Infinity, -Infinity];
  for (let at = 0; at < edges.arity(edge); at++) {
    const vertex = edges.end(edge, at);
    const stretch = timeOf(vertex) < 0 ? -2 * (vertex + 1) : Math.floor(timeOf(vertex) / STRETCH);
    [first, last] = [Math.min(first, stretch), Math.max(last, stretch)];
  }
  return first * ROW + last;
}

/** The value of that cell, or else of one next to it. */
export function nearCell<Value>(values: ReadonlyMap<number, Value>, cell: number): Value | undefined {
  for (const step of AROUND) if (values.has(cell + step)) return values.get(cell + step);
  return undefined;
}

export function revisits(store: GraphStore, timeOf: TimeOf, edges: Iterable<number>): number[][] {
  const byCell = new Map<number, number[]>();
  const groups: number[][] = [];
  for (const edge of edges) {
    const cell = cellOf(store, timeOf, edge);
    const group = nearCell(byCell, cell) ?? groups[groups.push([]) - 1];
    group.push(edge);
    byCell.set(cell, group);
  }
  return groups;
}
