/**
 * Changes to a problem that must not change its answers. Each takes a problem and a source of random numbers, and
 * gives `changed`, with:
 * - `original`, if the change applies only to some of the problem;
 * - `renamed`, from old ids to new ones;
 * - `keeps`, for what stays beside chi2 and the relative covariances that no gauge affects. That is `everything`,
 *   `undetermined` (the frames of covariances change), or `nothing` (another pose is the lowest).
 */

import { Plane3, Point2, Point3 } from '../../../src/index.ts';
import { retract } from '../marginals/oracle.ts';
import { FIRST_ID, pick, shuffled } from './generate.ts';
import { kindOf, KINDS } from './kinds.ts';
import { randomEntries } from './measure.ts';
import { moved } from './motions.ts';
import { vertexOf, whitenedError } from './problem.ts';

const byId = (first, second) => first.id - second.id;

function renumbered({ vertices, edges }, newIds) {
  const renamed = (id) => newIds[vertices.findIndex((vertex) => vertex.id === id)];
  const changed = {
    vertices: vertices.map((vertex) => ({ ...vertex, id: renamed(vertex.id) })).sort(byId),
    edges: edges.map((edge) => ({ ...edge, ids: edge.ids.map(renamed) })),
  };
  return { changed, renamed };
}

const POINT_KINDS = { 2: kindOf(Point2), 3: kindOf(Point3) };
const turned = (vector, twist) => moved(POINT_KINDS[vector.length], vector, [...twist.slice(0, 3), 0, 0, 0, 0]);

/** What a constant of an edge may become: it stays, it moves as a thing of the world, or it turns as a direction. */
function imagesOf(quantity, value, twist) {
  const kind = kindOf(quantity) ?? POINT_KINDS[value.length];
  if (!kind) return [value];
  return [value, moved(kind, value, twist), ...(kind === POINT_KINDS[value.length] ? [turned(value, twist)] : [])];
}

/** The edge that says in the moved world what this one says here, if its type can. It is tried off the estimates. */
function movedEdge(problem, edge, twist, random) {
  const { type, ids, measurement, parameters, whitener } = edge;
  const vertices = ids.map((id) => vertexOf(problem, id));
  const here = vertices.map(({ kind, estimate }) =>
    retract(kind.type, estimate, randomEntries(random, kind.type.dimension, 0.05)),
  );
  const there = vertices.map(({ kind }, at) => moved(kind, here[at], twist, 'carry'));
  const expected = whitenedError(edge, here);
  const choices = [
    POINT_KINDS[type.dimension] ? [whitener, whitener.map((row) => turned(row, twist))] : [whitener],
    imagesOf(type.measurement, measurement, twist),
    ...parameters.map((value, at) => imagesOf(type.parameters[at], value, twist)),
  ];
  return choices
    .reduce((lists, images) => lists.flatMap((list) => images.map((image) => [...list, image])), [[]])
    .map(([whitener, measurement, ...parameters]) => ({ type, ids, measurement, parameters, whitener }))
    .find((image) => whitenedError(image, there).every((entry, at) => Math.abs(entry - expected[at]) < 1e-5));
}

/** Edges that cannot follow, as a `HorizontalPrior3` cannot follow a tilt, are left out on both sides. */
function inMovedWorld(problem, twist, random) {
  const images = problem.edges.map((edge) => movedEdge(problem, edge, twist, random));
  const vertices = problem.vertices.map((vertex) => ({
    ...vertex,
    estimate: moved(vertex.kind, vertex.estimate, twist, 'carry'),
  }));
  return {
    original: images.every(Boolean) ? problem : { ...problem, edges: problem.edges.filter((_, at) => images[at]) },
    changed: { vertices, edges: images.filter(Boolean) },
    keeps: 'undetermined',
  };
}

const copies = new Map();

/** The same residual, in a type that the library has never seen and that places no vertex. */
function copyOf(type) {
  const trace = { ...type.trace, place: type.vertices.map(() => undefined) };
  if (!copies.has(type)) copies.set(type, { ...type, name: `CopyOf${type.name}`, tag: undefined, trace });
  return copies.get(type);
}

export const CHANGES = {
  'ids are renumbered in their order'(problem, random) {
    const newIds = problem.vertices.map((_, at) => 1000 * at + random.below(1000));
    return { ...renumbered(problem, newIds), keeps: 'everything' };
  },

  'ids are shuffled'(problem, random) {
    return {
      ...renumbered(
        problem,
        shuffled(
          random,
          problem.vertices.map(({ id }) => id),
        ),
      ),
      keeps: 'nothing',
    };
  },

  'edges are reordered'(problem, random) {
    return { changed: { ...problem, edges: shuffled(random, problem.edges) }, keeps: 'everything' };
  },

  'the world is moved far'(problem, random) {
    // A plane's increment turns it about the origin, so its information is conditioned as the distance squared.
    const hasFreePlane = problem.vertices.some(({ kind, fixed }) => kind.type === Plane3 && !fixed);
    return inMovedWorld(problem, [0, 0, 0, ...randomEntries(random, 3, hasFreePlane ? 100 : 1e5), 0], random);
  },

  'the world is turned'(problem, random) {
    const tilt = randomEntries(random, 2, pick(random, [0, 1.5]));
    return inMovedWorld(problem, [...tilt, random.between(-3, 3), 0, 0, 0, 0], random);
  },

  'an unrelated vertex is added'(problem, random) {
    const kind = pick(random, KINDS);
    const extra = {
      id: pick(random, [FIRST_ID - 1, 1000]),
      kind,
      estimate: kind.draw(random),
      fixed: random.below(2) === 0,
    };
    return { changed: { ...problem, vertices: [...problem.vertices, extra].sort(byId) }, keeps: 'everything' };
  },

  "edges are replaced by a user's copies"(problem, random) {
    const share = pick(random, [0.5, 1]);
    const edges = problem.edges.map((edge) => (random.uniform() < share ? { ...edge, type: copyOf(edge.type) } : edge));
    return { changed: { ...problem, edges }, keeps: 'everything' };
  },
};
