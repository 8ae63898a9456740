/** Small seeded problems. Each comes as `exact`, at its true state, and as `noisy`, with noise and a start nearby. */

import { Random } from '../../../datasets/simulate/random.ts';
import * as slam from '../../../src/index.ts';
import { retract } from '../marginals/oracle.ts';
import { kindOf, KINDS, kindsOf } from './kinds.ts';
import { exactEdge, noisyEdge, randomEntries } from './measure.ts';
import { LevelDifference, LevelPrior, OWN_EDGES } from './own-types.ts';
import { FIRST_INERTIAL_SEED } from './seeds.ts';

const POINTS = [slam.Point3, slam.InverseDepthPoint, slam.InverseDistancePoint];
const CAMERAS = [
  slam.RadialCamera,
  slam.CalibratedRadialCamera,
  ...KINDS.filter(({ isLens }) => isLens).map(({ type }) => type),
];
const REPROJECTIONS = POINTS.flatMap((point) => CAMERAS.map((camera) => slam.reprojection(point, camera)));

/** These have seeds of their own, since an `Imu` edge makes a scene several times as slow for the oracle. */
const INERTIAL_TYPES = [slam.Imu, slam.VelocityPrior3, slam.ImuBiasPrior, slam.OffsetPositionPrior3];
const INERTIAL_POOL = [...INERTIAL_TYPES, slam.Between3, slam.Observation3, slam.Prior3];

export const EDGE_TYPES = [
  ...Object.values(slam).filter((type) => type.vertices && !INERTIAL_TYPES.includes(type)),
  ...REPROJECTIONS,
  ...OWN_EDGES,
];

/** Ids start here, which leaves room below them. */
export const FIRST_ID = 10;

/** How far a start is from the truth, in each entry of its increment. */
const START_ERROR = 0.005;

export const pick = (random, list) => list[random.below(list.length)];
const chance = (random, share) => random.uniform() < share;

export function shuffled(random, list) {
  const keyed = list.map((item) => ({ item, key: random.uniform() }));
  return keyed.sort((first, second) => first.key - second.key).map(({ item }) => item);
}

/** The first type and a few more, each of which shares a kind of vertex with those before it, and their space. */
function drawTypes(random, pool, first) {
  const spaceOf = (type) => Math.max(...kindsOf(type).map(({ space }) => space));
  const types = [first];
  for (let more = random.below(4); more > 0; more--) {
    const kinds = types.flatMap(kindsOf);
    const fits = (type) => spaceOf(type) === spaceOf(first) && kindsOf(type).some((kind) => kinds.includes(kind));
    const candidates = pool.filter((type) => fits(type) && (!REPROJECTIONS.includes(type) || chance(random, 0.2)));
    if (candidates.length > 0) types.push(pick(random, candidates));
  }
  return types;
}

/** Every way to give an edge distinct vertices of its kinds. */
function tuplesOf(type, vertices) {
  const extend = (tuples, kind) =>
    tuples.flatMap((tuple) =>
      vertices.filter((vertex) => vertex.kind === kind && !tuple.includes(vertex)).map((vertex) => [...tuple, vertex]),
    );
  return kindsOf(type).reduce(extend, [[]]);
}

/** A group of vertices and links among them. With a `hinge`, it shares that vertex with an earlier group. */
function drawGroup(random, pool, first, hinge) {
  const types = drawTypes(random, pool, first);
  const isBundle = types.every(
    (type) => type.dimension === 2 && kindsOf(type).some(({ type }) => POINTS.includes(type)),
  );
  const fixedShare = pick(random, [0, 0, 0.15, 0.4]);
  const kinds = [...new Set(types.flatMap(kindsOf))];
  function countOf(kind) {
    if (types.some((type) => kindsOf(type).filter((own) => own === kind).length > 1)) return 2 + random.below(3);
    if (!kind.act) return 1;
    if (isBundle) return kind.isPose ? 2 + random.below(2) : Math.ceil((5 + random.below(6)) / (kinds.length - 1));
    return 1 + random.below(3);
  }
  const vertices = kinds.flatMap((kind) =>
    Array.from({ length: countOf(kind) }, () => ({
      kind,
      estimate: kind.draw(random),
      fixed: chance(random, kind.isLens ? 0.6 : fixedShare),
    })),
  );
  const ends = hinge ? [hinge, ...vertices] : vertices;
  const partialShare = pick(random, [0, 0, 0.2, 0.6]);
  const links = types.flatMap((type) => {
    const tuples = shuffled(random, tuplesOf(type, ends));
    const most =
      type.vertices.length === 1 ? pick(random, [1, 1, 2, 4]) : pick(random, isBundle ? [8, 24, 24] : [2, 5, 9]);
    return tuples.slice(0, most).map((tuple) => ({ type, tuple, isPartial: chance(random, partialShare) }));
  });
  const odometry = [slam.Between2, slam.Between3].filter(() => chance(random, isBundle ? 0.2 : 0.6));
  for (const type of odometry) {
    const poses = vertices.filter(({ kind }) => kind === kindsOf(type)[0]);
    links.push(...poses.slice(1).map((pose, at) => ({ type, tuple: [poses[at], pose] })));
  }
  // Without a prior, any noise drives a switch to its limit of zero.
  for (const tuple of tuplesOf(slam.SwitchPrior, vertices)) links.push({ type: slam.SwitchPrior, tuple });
  return { vertices, links };
}

function withNoise(random, exact) {
  const startOf = ({ kind: { type }, estimate }) =>
    retract(type, estimate, randomEntries(random, type.dimension, START_ERROR));
  // The error of a LogBetween3 is in the world frame, so with noise its minimum depends on where the gauge is held.
  const staysExact = exact.edges.some(({ type }) => type === slam.LogBetween3);
  const noisy = {
    vertices: exact.vertices.map((vertex) => (vertex.fixed ? vertex : { ...vertex, estimate: startOf(vertex) })),
    edges: exact.edges.map((edge) => (staysExact ? edge : noisyEdge(random, edge))),
  };
  return { exact, noisy };
}

/** Consecutive seeds take each type of edge in turn as their first. A second group lies apart, or on a hinge. */
export function drawScene(seed) {
  const random = new Random(seed);
  const isInertial = seed >= FIRST_INERTIAL_SEED;
  const pool = isInertial ? INERTIAL_POOL : EDGE_TYPES;
  const groups = [drawGroup(random, pool, isInertial ? slam.Imu : pool[seed % pool.length])];
  if (chance(random, 0.4)) {
    const hinge = chance(random, 0.5)
      ? pick(
          random,
          groups[0].vertices.filter(({ kind }) => kind.act),
        )
      : undefined;
    const types = pool.filter(
      (type) => !REPROJECTIONS.includes(type) && (!hinge || kindsOf(type).includes(hinge.kind)),
    );
    if (types.length > 0) groups.push(drawGroup(random, pool, pick(random, types), hinge));
  }
  const vertices = shuffled(
    random,
    groups.flatMap((group) => group.vertices),
  );
  vertices.forEach((vertex, at) => (vertex.id = FIRST_ID + at));
  const links = groups.flatMap((group) => group.links);
  const edges = shuffled(random, links).map(({ type, tuple, isPartial }) => exactEdge(random, type, tuple, isPartial));
  // A switch's prior comes first, so that no update meets the switch without it.
  edges.sort((first, second) => (second.type === slam.SwitchPrior) - (first.type === slam.SwitchPrior));
  return withNoise(random, { vertices, edges });
}

const LINEAR_TYPES = [
  [slam.PointBetween2, slam.PointPrior2],
  [slam.PointBetween3, slam.PointPrior3],
  [LevelDifference, LevelPrior],
];

/** A noisy linear problem whose edges reach back by at most `lag` ids, so that it fits a sliding window. */
export function drawLinearScene(seed) {
  const random = new Random(seed);
  const [between, prior] = pick(random, LINEAR_TYPES);
  const kind = kindOf(prior.vertices[0]);
  const lag = 2 + random.below(3);
  const [fixedShare, priorShare, partialShare] = [0.15, 0.25, 0.5].map((share) => pick(random, [0, share]));
  const linkShare = pick(random, [0.4, 0.8]);
  const [vertices, edges] = [[], []];
  const link = (type, tuple) => edges.push(exactEdge(random, type, tuple, chance(random, partialShare)));
  for (let at = 0, count = lag + 3 + random.below(6); at < count; at++) {
    const vertex = { id: FIRST_ID + at, kind, estimate: kind.draw(random), fixed: chance(random, fixedShare) };
    for (const earlier of vertices.slice(-lag))
      if (chance(random, linkShare)) link(between, shuffled(random, [earlier, vertex]));
    if (chance(random, priorShare)) link(prior, [vertex]);
    vertices.push(vertex);
  }
  return { lag, problem: withNoise(random, { vertices, edges }).noisy };
}
