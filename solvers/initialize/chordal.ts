/** Chordal relaxation (Martinec and Pajdla 2007; Carlone, Tron, Daniilidis and Dellaert 2015). */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { nearestRotationInto } from '../../graph/poses/nearest-rotation.ts';
import { matrixInto, multiplyInto, POSE_SIZE, QUATERNION, rowTimes } from '../../graph/poses/packed.ts';
import { components } from '../structure/components.ts';
import { alignToPositions } from './align.ts';
import { KNOWN, LinkSystem } from './link-system.ts';
import type { PoseGraph } from './pose-graph.ts';

/** Weights are kept within this factor of their geometric mean, so that no pivot is lost to rounding. */
const WEIGHT_RANGE = 1e4;
const IDENTITY = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);

/**
 * Finds the rotations by linear least squares on their matrices' entries, projects those to rotations, and then finds
 * the translations, which is linear too. Fixed poses stay, as does the lowest of each piece that has neither them nor
 * priors, unless `edges` measure positions in that piece. `order` is `LinkSystem`'s. The arena is left as it was.
 */
export function relax(arena: Arena, graph: PoseGraph, edges: Int32Array, order?: Int32Array): void {
  const { variableOf, count, floating } = chooseUnknowns(graph);
  if (count > 0) {
    const size = arena.size;
    const system = new LinkSystem(arena, graph, variableOf, count, order);
    relaxRotations(graph, system, variableOf);
    solveTranslations(graph, system, variableOf);
    arena.rewind(size);
  }
  alignToPositions(graph, edges, floating);
}

/** `floating` gives each node its piece if nothing ties that to the world, and otherwise −1. */
function chooseUnknowns(graph: PoseGraph) {
  const { store, world } = graph;
  const { vertices } = store;
  const pieces = components(store, graph.edges.subarray(0, graph.count));
  const isTied = new Uint8Array(pieces.count);
  const lowest = new Int32Array(pieces.count).fill(-1);
  for (let link = 0; link < graph.count; link++) if (graph.from[link] === world) isTied[pieces.of[graph.to[link]]] = 1;
  for (let vertex = 0; vertex < world; vertex++) {
    if (!graph.has(vertex)) continue;
    const piece = pieces.of[vertex];
    if (vertices.isFixed(vertex)) isTied[piece] = 1;
    if (lowest[piece] < 0 || vertices.ids[vertex] < vertices.ids[lowest[piece]]) lowest[piece] = vertex;
  }
  const variableOf = new Int32Array(world + 1).fill(KNOWN);
  const floating = new Int32Array(world).fill(-1);
  let count = 0;
  for (let vertex = 0; vertex < world; vertex++) {
    if (!graph.has(vertex) || vertices.isFixed(vertex)) continue;
    const piece = pieces.of[vertex];
    if (!isTied[piece]) floating[vertex] = piece;
    if (isTied[piece] || lowest[piece] !== vertex) variableOf[vertex] = count++;
  }
  return { variableOf, count, floating };
}

/** Each row of R(to) = R(from)·Z is a problem of its own. In the plane, the first row says it all. */
function relaxRotations(graph: PoseGraph, system: LinkSystem, variableOf: Int32Array): void {
  const { space, from, to, poses, measured } = graph;
  const weights = tempered(graph.rotationWeights.subarray(0, graph.count));
  const rows = system.clear().slice(0, space === 2 ? 1 : 3);
  const matrix = new Float64Array(9);
  const expected = new Float64Array(4);
  const pull = (link: number, known: number, unknown: number, sign: number) => {
    multiplyInto(expected, poses, POSE_SIZE * known + QUATERNION, measured, POSE_SIZE * link + QUATERNION, sign);
    matrixInto(matrix, expected, 0);
    rows.forEach((side, row) => {
      for (let at = 0; at < space; at++) side[space * variableOf[unknown] + at] += weights[link] * matrix[3 * row + at];
    });
  };
  for (let link = 0; link < graph.count; link++) {
    matrixInto(matrix, measured, POSE_SIZE * link + QUATERNION);
    system.addLink(link, weights[link], matrix);
    if (variableOf[from[link]] === KNOWN && variableOf[to[link]] !== KNOWN) pull(link, from[link], to[link], 1);
    if (variableOf[to[link]] === KNOWN && variableOf[from[link]] !== KNOWN) pull(link, to[link], from[link], -1);
  }
  system.solve(rows.length);

  matrix.fill(0);
  for (let node = 0; node < graph.world; node++) {
    if (variableOf[node] === KNOWN) continue;
    for (let row = 0; row < rows.length; row++) {
      for (let at = 0; at < space; at++) matrix[3 * row + at] = rows[row][space * variableOf[node] + at];
    }
    nearestRotationInto(poses, POSE_SIZE * node + QUATERNION, space, matrix);
  }
}

function solveTranslations(graph: PoseGraph, system: LinkSystem, variableOf: Int32Array): void {
  const { space, from, to, poses, measured } = graph;
  const weights = tempered(graph.translationWeights.subarray(0, graph.count));
  const [side] = system.clear();
  const rotation = new Float64Array(9);
  for (let link = 0; link < graph.count; link++) {
    system.addLink(link, weights[link], IDENTITY);
    matrixInto(rotation, poses, POSE_SIZE * from[link] + QUATERNION);
    const first = variableOf[from[link]];
    const second = variableOf[to[link]];
    for (let axis = 0; axis < space; axis++) {
      let gap = rowTimes(rotation, axis, measured, POSE_SIZE * link);
      if (first === KNOWN) gap += poses[POSE_SIZE * from[link] + axis];
      if (second === KNOWN) gap -= poses[POSE_SIZE * to[link] + axis];
      if (first !== KNOWN) side[space * first + axis] -= weights[link] * gap;
      if (second !== KNOWN) side[space * second + axis] += weights[link] * gap;
    }
  }
  system.solve(1);
  for (let node = 0; node < graph.world; node++) {
    if (variableOf[node] === KNOWN) continue;
    for (let axis = 0; axis < space; axis++) poses[POSE_SIZE * node + axis] = side[space * variableOf[node] + axis];
  }
}

function tempered(weights: Float64Array): Float64Array {
  let logarithms = 0;
  for (let at = 0; at < weights.length; at++) logarithms += Math.log(weights[at] || 1);
  const mean = Math.exp(logarithms / weights.length);
  const result = new Float64Array(weights.length);
  for (let at = 0; at < weights.length; at++) {
    result[at] = Math.min(WEIGHT_RANGE, Math.max(1 / WEIGHT_RANGE, weights[at] / mean));
  }
  return result;
}
