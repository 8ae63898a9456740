/** Puts a diagnosis into words. */

import { located } from '../../graph/errors.ts';
import type { GraphStore } from '../../graph/store.ts';
import { rigidSpace } from './rigid.ts';
import type { Diagnosis } from './diagnose.ts';
import type { Direction } from './directions.ts';
import type { Fault } from './freedoms.ts';

/** More than this many of a kind are only counted. */
const MOST_NAMED = 5;
const AXES = { 0: '', 2: ' in (x, y, θ)', 3: ' in its own frame (x, y, z, then rotation)' };

/** `counted` are the edges that count, where the diagnosis is of fewer. */
export function warningsOf(
  store: GraphStore,
  { gauge, faults, partlyHeld }: Diagnosis,
  counted = gauge.edges,
): string[] {
  const warnings = faults.slice(0, MOST_NAMED).map((fault) => describeFault(store, fault));
  if (faults.length > MOST_NAMED) {
    const rest = faults.slice(MOST_NAMED);
    warnings.push(
      `${rest.length} more are not determined either: ${nameVertices(
        store,
        rest.map(({ vertex }) => vertex),
      )}.`,
    );
  }
  const edgeless = new Set(faults.filter(({ edges }) => edges.length === 0).map(({ vertex }) => vertex));
  const anchors = [...gauge.anchors].filter((vertex) => !edgeless.has(vertex));
  if (anchors.length > 0 && Math.max(gauge.roots.length, anchors.length) > 1) {
    warnings.push(describeSeparateParts(store, anchors));
  }
  if (partlyHeld.length > 0) {
    const cause = 'The priors and fixed vertices leave the map free to move as a whole';
    warnings.push(`${cause}. Held in the directions that they leave: ${nameVertices(store, partlyHeld)}.`);
  }
  return [...warnings, ...idleEdgeWarnings(store, counted)];
}

export function describeSeparateParts(store: GraphStore, anchors: readonly number[]): string {
  const cause = 'The graph is in separate parts, and nothing says where they lie relative to each other';
  return `${cause}. Held in place: ${nameVertices(store, anchors)}.`;
}

export function describeFault(store: GraphStore, { vertex, directions, followers, edges }: Fault): string {
  const type = store.vertices.type(vertex);
  const name = store.describeVertex(vertex);
  const place = store.placeOfVertex(vertex);
  if (edges.length === 0) return located(`${name} has no edge in use, so nothing determines it.`, place);
  const along = `along ${directions.map(formatDirection).join(' and ')}${AXES[rigidSpace(type)]}`;
  const company =
    followers === 0 ? '' : `, and takes ${followers} more ${followers === 1 ? 'vertex' : 'vertices'} with it`;
  const ties = `${followers === 0 ? 'its' : 'their'} only ${edges.length === 1 ? 'edge' : 'edges'}`;
  const list = `${followers === 0 ? '' : ' to the rest'} ${edges.length === 1 ? 'is' : 'are'} ${nameEdges(store, edges)}`;
  const freedom = `${name} is free ${directions.length === type.dimension ? 'in every direction' : along}${company}`;
  return located(`${freedom}: ${ties}${list}. Add a measurement or a prior.`, place);
}

export function nameVertices(store: GraphStore, vertices: readonly number[]): string {
  return shortList(vertices, (vertex) => store.describeVertex(vertex));
}

function nameEdges(store: GraphStore, edges: readonly number[]): string {
  return shortList(edges, (edge) => {
    const { line } = store.placeOfEdge(edge);
    return `the ${store.describeEdge(edge)}${line ? ` on line ${line}` : ''}`;
  });
}

function shortList(items: readonly number[], name: (item: number) => string): string {
  const more = items.length > MOST_NAMED ? ` and ${items.length - MOST_NAMED} more` : '';
  return items.slice(0, MOST_NAMED).map(name).join(', ') + more;
}

/** With its largest entry positive. */
function formatDirection(direction: Direction): string {
  const largest = direction.reduce((best, entry) => (Math.abs(entry) > Math.abs(best) ? entry : best));
  return `(${Array.from(direction, (entry) => Number((entry * Math.sign(largest)).toFixed(2))).join(', ')})`;
}

function idleEdgeWarnings(store: GraphStore, counted: Int32Array): string[] {
  const count = store.edges.slots.count - counted.length;
  if (count === 0) return [];
  const all = store.edges.all();
  const first = all[all.findIndex((edge, at) => counted[at] !== edge)];
  const others = count === 1 ? '' : ` (${count} edges are like this)`;
  const message = `The ${store.describeEdge(first)} has only fixed vertices, so it is left out of chi2${others}.`;
  return [located(message, store.placeOfEdge(first))];
}
