/** A landmark, or a second robot's path, that was placed along a false edge fits that edge and no true one. */

import { components } from '../structure/components.ts';
import { trajectory } from '../../graph/odometry.ts';
import { placeAlongTree } from '../initialize/tree.ts';
import type { InlierClassifier } from './inlier-classifier.ts';

/** Each trial places a component along one of its links. With half of them false, some trial is true 4095 times in 4096. */
const TRIALS = 12;
/** Each path takes trials of its own, so only the longest are tried. */
const MAX_PATHS = 8;

/** The vertices that known inliers join, and the candidates that link them to other components. */
interface Component {
  readonly vertices: number[];
  readonly links: number[];
}

/**
 * Realigns each component whose links are mostly beyond their gates. As in RANSAC, it is placed along one such link at a
 * time, and left where Σ ln(1 + chi2 / gate) over its links is least. Components of several vertices move only with
 * `movesPaths`. Returns whether a landmark moved.
 */
export function realignComponents(classifier: InlierClassifier, movesPaths: boolean): boolean {
  const { store } = classifier;
  const isPose = new Set(trajectory(store));
  const loose = inlierComponents(classifier).filter(
    ({ vertices, links }) => links.length > 1 && !vertices.some((vertex) => store.vertices.hasHolds(vertex)),
  );
  const paths = loose
    .filter(({ vertices }) => vertices.length > 1)
    .sort((one, other) => other.vertices.length - one.vertices.length);
  const [first] = isPose;
  if (movesPaths)
    for (const path of paths.filter(({ vertices }) => !vertices.includes(first)).slice(0, MAX_PATHS))
      realign(classifier, [path]);
  return realign(
    classifier,
    loose.filter(({ vertices }) => vertices.length === 1 && !isPose.has(vertices[0])),
  );
}

function inlierComponents({ store, edges, isKnownInlier, candidates }: InlierClassifier): Component[] {
  const parts = components(
    store,
    edges.filter((edge) => isKnownInlier[edge]),
  );
  const found = Array.from({ length: parts.count }, (): Component => ({ vertices: [], links: [] }));
  for (const vertex of store.vertices.all()) found[parts.of[vertex]].vertices.push(vertex);
  for (const edge of candidates) {
    const first = parts.of[store.edges.end(edge, 0)];
    const last = parts.of[store.edges.end(edge, store.edges.arity(edge) - 1)];
    if (first !== last) for (const part of [first, last]) found[part].links.push(edge);
  }
  return found;
}

/** The components must have few links among themselves, since they all move at once. */
function realign(classifier: InlierClassifier, moving: readonly Component[]): boolean {
  const { store, chi2OverGate } = classifier;
  const linkCost = ({ links }: Component) =>
    links.reduce((sum, edge) => sum + Math.log1p(Math.min(chi2OverGate[edge], Number.MAX_VALUE)), 0);
  const misaligned = moving
    .map((component) => ({
      component,
      failing: component.links.filter((edge) => chi2OverGate[edge] > 1),
      bestCost: linkCost(component),
    }))
    .filter(({ component, failing }) => 2 * failing.length > component.links.length);
  if (misaligned.length === 0) return false;
  let hasMoved = false;
  const moves = new Set(misaligned.flatMap(({ component }) => component.vertices));
  const inner = classifier.edges.filter(
    (edge) => classifier.isKnownInlier[edge] && moves.has(store.edges.end(edge, 0)),
  );
  const best = store.vertices.clone();
  for (let trial = 0; trial < TRIALS; trial++) {
    const tried = misaligned.map(({ failing }) => failing[Math.floor(((trial + 0.5) * failing.length) / TRIALS)]);
    placeAlongTree(store, Int32Array.from([...inner, ...tried]), { keeps: (vertex) => !moves.has(vertex) });
    classifier.evaluate();
    for (const entry of misaligned) {
      if (!(linkCost(entry.component) < entry.bestCost)) continue;
      hasMoved = true;
      entry.bestCost = linkCost(entry.component);
      for (const vertex of entry.component.vertices) best.setEstimate(vertex, store.vertices.estimate(vertex));
    }
  }
  store.vertices.copyEstimates(best);
  classifier.evaluate();
  return hasMoved;
}
