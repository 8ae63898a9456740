/** A landmark, or a second robot's path, that was placed along a false edge fits that edge and no true one. */

import { components } from '../structure/components.ts';
import { trajectory } from '../structure/odometry.ts';
import { placeAlongTree } from '../initialize/tree.ts';
import type { Jury } from './jury.ts';

/** With half the edges false, one of these is true 4095 times in 4096. */
const TRIALS = 12;
/** Each takes trials of its own. */
const MOST_PATHS = 8;

/** The vertices that trusted edges join, and the suspects that lead from them to others. */
interface Body {
  readonly vertices: number[];
  readonly ties: number[];
}

/** Tries each body whose ties mostly fail at the places that some of those give it, and leaves it at the best. Returns whether a landmark moved. */
export function reseat(jury: Jury, movesPaths: boolean): boolean {
  const { store } = jury;
  const isPose = new Set(trajectory(store));
  const loose = bodiesOf(jury).filter(
    ({ vertices, ties }) => ties.length > 1 && !vertices.some((vertex) => store.vertices.isFixed(vertex)),
  );
  const paths = loose
    .filter(({ vertices }) => vertices.length > 1)
    .sort((one, other) => other.vertices.length - one.vertices.length);
  const [first] = isPose;
  if (movesPaths)
    for (const path of paths.filter(({ vertices }) => !vertices.includes(first)).slice(0, MOST_PATHS))
      seat(jury, [path]);
  return seat(
    jury,
    loose.filter(({ vertices }) => vertices.length === 1 && !isPose.has(vertices[0])),
  );
}

function bodiesOf({ store, edges, trusted, suspects }: Jury): Body[] {
  const parts = components(
    store,
    edges.filter((edge) => trusted[edge]),
  );
  const bodies = Array.from({ length: parts.count }, (): Body => ({ vertices: [], ties: [] }));
  for (const vertex of store.vertices.all()) bodies[parts.of[vertex]].vertices.push(vertex);
  for (const edge of suspects) {
    const first = parts.of[store.edges.end(edge, 0)];
    const last = parts.of[store.edges.end(edge, store.edges.arity(edge) - 1)];
    if (first !== last) for (const part of [first, last]) bodies[part].ties.push(edge);
  }
  return bodies;
}

/** The bodies must have few ties among themselves, since they all move at once. */
function seat(jury: Jury, bodies: readonly Body[]): boolean {
  const { store, excess } = jury;
  const discord = ({ ties }: Body) =>
    ties.reduce((sum, edge) => sum + Math.log1p(Math.min(excess[edge], Number.MAX_VALUE)), 0);
  const contests = bodies
    .map((body) => ({ body, failing: body.ties.filter((edge) => excess[edge] > 1), lowest: discord(body) }))
    .filter(({ body, failing }) => 2 * failing.length > body.ties.length);
  if (contests.length === 0) return false;
  let hasMoved = false;
  const moves = new Set(contests.flatMap(({ body }) => body.vertices));
  const inner = jury.edges.filter((edge) => jury.trusted[edge] && moves.has(store.edges.end(edge, 0)));
  const best = store.vertices.clone();
  for (let trial = 0; trial < TRIALS; trial++) {
    const tried = contests.map(({ failing }) => failing[Math.floor(((trial + 0.5) * failing.length) / TRIALS)]);
    placeAlongTree(store, Int32Array.from([...inner, ...tried]), { keeps: (vertex) => !moves.has(vertex) });
    jury.measure();
    for (const contest of contests) {
      if (!(discord(contest.body) < contest.lowest)) continue;
      hasMoved = true;
      contest.lowest = discord(contest.body);
      for (const vertex of contest.body.vertices) best.setEstimate(vertex, store.vertices.estimate(vertex));
    }
  }
  store.vertices.copyEstimates(best);
  jury.measure();
  return hasMoved;
}
