/** Puts a diagnosis into words. */

import { entriesOnBounds } from '../../graph/bounds.ts';
import { located } from '../../graph/errors.ts';
import { lostFreedomWarnings } from '../../graph/marginal/lost-freedoms.ts';
import type { GraphStore } from '../../graph/store.ts';
import { traitsOf } from '../../graph/symmetry/traits.ts';
import { isBundleProblem } from '../../graph/symmetry/views.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { Pose2, Pose3 } from '../../graph/vertices.ts';
import type { Diagnosis } from './diagnose.ts';
import type { Fault } from './freedoms.ts';
import type { Gauge } from './gauge.ts';
import type { Part } from './part.ts';
import type { Pin } from './pins.ts';

/** More than this many of a kind are only counted. */
const MOST_NAMED = 5;

/** `counted` are the edges that count, where the diagnosis is of fewer. */
export function warningsOf({ store, gauge, faults, edges }: Diagnosis, counted = edges): string[] {
  const warnings = faults.slice(0, MOST_NAMED).map((fault) => describeFault(store, fault));
  if (faults.length > MOST_NAMED) {
    const rest = faults.slice(MOST_NAMED).map(({ vertex }) => vertex);
    warnings.push(`${rest.length} more are not determined either: ${nameVertices(store, rest)}.`);
  }
  return [...warnings, ...gaugeWarnings(store, gauge), ...idleEdgeWarnings(store, counted)];
}

/** Nothing for one map that is held at its lowest pose, or for a bundle's scale: that is what everyone expects. */
export function gaugeWarnings(store: GraphStore, gauge: Gauge): string[] {
  const holdsPose = ({ vertex, entries }: Pin) =>
    gauge.isHeld(vertex) ||
    (gauge.actions.isPose(vertex) && entries.length === traitsOf(store.vertices.type(vertex)).poseDimension);
  const isScale = ({ pins, symmetries }: Part, at: number) =>
    symmetries.scales && at === pins.length - 1 && pins[at].entries.length === 1;
  const anchors = gauge.pins.filter(holdsPose).map(({ vertex }) => vertex);
  const partlyHeld = [...gauge.parts].flatMap((part) =>
    part.pins
      .filter((pin, at) => !holdsPose(pin) && !(isScale(part, at) && isBundleProblem(store)))
      .map(({ vertex }) => vertex),
  );
  const warnings = lostFreedomWarnings(store);
  if (anchors.length > 0 && gauge.parts.size > 1) {
    const cause = 'The graph is in separate parts, and nothing says where they lie relative to each other';
    anchors.sort((one, other) => gauge.actions.compare(one, other));
    warnings.push(`${cause}. Held in place: ${nameVertices(store, anchors)}.`);
  }
  if (partlyHeld.length > 0) {
    const cause = 'The priors and fixed vertices leave the map free to move as a whole';
    warnings.push(`${cause}. Held in the directions that they leave: ${nameVertices(store, partlyHeld)}.`);
  }
  return [...warnings, ...boundWarnings(store, gauge)];
}

/** Bounds tie no map to the world, so the gauge is held all the same, and then has a say in what they cost. */
export function boundWarnings(
  store: GraphStore,
  gauge: Gauge,
  among: Iterable<number> = store.vertices.bounds.keys(),
): string[] {
  const { vertices } = store;
  for (const vertex of among) {
    const part = gauge.partOf(vertex);
    if (!part?.pins.length || vertices.isFixed(vertex) || (gauge.actions.of(vertex) === 'still' && !part.trial))
      continue;
    gauge.refresh(vertex);
    if (entriesOnBounds(vertices.bounds.get(vertex), vertices.estimate(vertex)).length === 0) continue;
    const cause = `${store.describeVertex(vertex)} is on a bound, in a map that is held at ${store.describeVertex(part.anchor)} for want of a prior`;
    const advice = 'Moving the whole map may fit better. Fix a vertex, or add a prior';
    return [located(`${cause}. ${advice}.`, store.placeOfVertex(vertex))];
  }
  return [];
}

function describeFault(store: GraphStore, { vertex, directions, followers, edges }: Fault): string {
  const type = store.vertices.type(vertex);
  const name = store.describeVertex(vertex);
  const place = store.placeOfVertex(vertex);
  if (edges.length + followers === 0) return located(`${name} has no edge in use, so nothing determines it.`, place);
  const along = `along ${directions.map(formatDirection).join(' and ')}${axesOf(type)}`;
  const company =
    followers === 0 ? '' : `, and takes ${followers} more ${followers === 1 ? 'vertex' : 'vertices'} with it`;
  const ties = `${followers === 0 ? 'its' : 'their'} only ${edges.length === 1 ? 'edge' : 'edges'}`;
  const list = `${followers === 0 ? '' : ' to the rest'} ${edges.length === 1 ? 'is' : 'are'} ${nameEdges(store, edges)}`;
  const freedom = `${name} is free ${directions.length === type.dimension ? 'in every direction' : along}${company}`;
  return located(`${freedom}${edges.length === 0 ? '' : `: ${ties}${list}`}. Add a measurement or a prior.`, place);
}

/** What the entries of a direction mean, where that is not plain. */
function axesOf(type: VertexType): string {
  if (type.increment === Pose2.increment) return ' in (x, y, θ)';
  return type.increment === Pose3.increment ? ' in its own frame (x, y, z, then rotation)' : '';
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
function formatDirection(direction: readonly number[]): string {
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
