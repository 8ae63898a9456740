/** Gives the certificate matrix its variables, and each part of the map an origin. */

import { bytes, doubles, ints, type Bytes, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { exp, log } from '../../../blockmatrix/wasm/assembly/host.ts';
import { rootOf, unite } from '../../../graph/assembly/components.ts';
import { POSE_SIZE, poseAt } from '../../../graph/poses/assembly/packed.ts';
import { LOOSE, type Links } from './links.ts';
import { dot3, premultiply, shiftInto } from './rigid.ts';

const UNUSED = -1;

/**
 * The allowance for rounding takes about 1e-13 of every τ from the diagonal. What holds a part with less than a hundred
 * times the sum of that, as a prior with a variance of 1e8 does, could not keep the matrix definite.
 */
const WEAKEST_HOLD: f64 = 1e-11;

export class Nodes {
  /** Of variables. The world's is the last. */
  count!: i32;
  /** By node. */
  variableOf!: Ints;
  /** By variable: whether its translation is held at zero, and whether any link sees its rotation. */
  isAnchor!: Bytes;
  turns!: Bytes;
  /** How many turn. */
  rotationCount!: i32;
  /** The largest coordinate of any position, before the origins were moved. */
  farthest!: f64;
}

/**
 * Makes the fixed vertices part of the world, which is a node like any other with its translation held. A *part* is a
 * set of free nodes whose translations hold each other. It is shifted, with what ties it to the world, until its first
 * node is at zero. If nothing ties it, every shift costs the same, and that node is held there.
 */
export function placeNodes(links: Links, fixed: Ints): Nodes {
  const world = links.world;
  const isWorld = bytes(world + 1);
  for (let at = 0; at < fixed.length; at++) isWorld[fixed[at]] = 1;
  isWorld[world] = 1;
  shiftInto(poseAt(links.poses, world), 0, links.poses);
  const weakest = WEAKEST_HOLD * links.count * typicalTau(links);
  const leaders = ints(world + 1);
  for (let node = 0; node <= world; node++) leaders[node] = node;
  for (let link = 0; link < links.count; link++) {
    const isFree = !isWorld[links.from[link]] && !isWorld[links.to[link]];
    if (isFree && links.translationWeights[link] > weakest) unite(leaders, links.from[link], links.to[link]);
  }
  const isTied = tieToWorld(links, isWorld, leaders, weakest);
  for (let link = 0; link < links.count; link++) {
    const first = rootOf(leaders, links.from[link]);
    const second = rootOf(leaders, links.to[link]);
    if (first === second || (max(first, second) === world && isTied[min(first, second)])) continue;
    links.translationWeights[link] = 0;
    links.flags[link] |= LOOSE;
  }

  const nodes = numberNodes(links);
  // A leader has the lowest index of its part, so it is shifted last.
  for (let node = world; node >= 0; node--) {
    if (nodes.variableOf[node] === UNUSED) continue;
    nodes.isAnchor[nodes.variableOf[node]] = i32(leaders[node] === node && !isTied[node]);
    const position = poseAt(links.poses, node);
    const origin = poseAt(links.poses, rootOf(leaders, node));
    for (let axis = 0; axis < 3; axis++) {
      nodes.farthest = max(nodes.farthest, abs(position[axis]));
      position[axis] -= origin[axis];
    }
  }
  return nodes;
}

/** The geometric mean of those that are not zero. */
function typicalTau(links: Links): f64 {
  let logarithms: f64 = 0;
  let count = 0;
  for (let link = 0, last: f64 = 1, logarithm: f64 = 0; link < links.count; link++) {
    const tau = links.translationWeights[link];
    if (tau === 0) continue;
    if (tau !== last) logarithm = log(tau);
    last = tau;
    logarithms += logarithm;
    count++;
  }
  return exp(logarithms / max(1, count));
}

/** Moves the pose of each fixed end into its link's offset. Returns, by leader, whether those links hold its part. */
function tieToWorld(links: Links, isWorld: Bytes, leaders: Ints, weakest: f64): Bytes {
  const holds = doubles(leaders.length);
  const isTied = bytes(leaders.length);
  const parent = doubles(POSE_SIZE);
  for (let link = 0; link < links.count; link++) {
    const isFromWorld = isWorld[links.from[link]] !== 0;
    if (!isFromWorld && !isWorld[links.to[link]]) continue;
    const ends = isFromWorld ? links.from : links.to;
    const leader = rootOf(leaders, isFromWorld ? links.to[link] : links.from[link]);
    for (let at = 0; at < POSE_SIZE; at++) parent[at] = poseAt(links.poses, ends[link])[at];
    for (let axis = 0; axis < 3; axis++) parent[axis] -= poseAt(links.poses, leader)[axis];
    premultiply(poseAt(isFromWorld ? links.fromOffsets : links.toOffsets, link), parent);
    ends[link] = links.world;
    holds[leader] += links.translationWeights[link];
    isTied[leader] = i32(holds[leader] > weakest);
  }
  return isTied;
}

function numberNodes(links: Links): Nodes {
  const variableOf = ints(links.world + 1, UNUSED);
  for (let link = 0; link < links.count; link++) variableOf[links.from[link]] = variableOf[links.to[link]] = 0;
  variableOf[links.world] = 0;
  let count = 0;
  for (let node = 0; node <= links.world; node++) if (variableOf[node] !== UNUSED) variableOf[node] = count++;
  const turns = bytes(count);
  for (let link = 0; link < links.count; link++) {
    const lever = poseAt(links.toOffsets, link);
    turns[variableOf[links.from[link]]] = 1;
    if (links.sizes[link] > links.space || dot3(lever, lever) > 0) turns[variableOf[links.to[link]]] = 1;
  }
  let rotationCount = 0;
  for (let variable = 0; variable < count; variable++) rotationCount += turns[variable];
  return { count, variableOf, isAnchor: bytes(count), turns, rotationCount, farthest: 0 };
}
