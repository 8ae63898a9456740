/** The passes over a bundle's points and views. */

import { emptyInts, type Bytes, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { stretchFactor } from './stretch.ts';

const NO_VERTEX = -1;
/** As in graph/trace/edge-kernels.ts, counted in doubles: an edge's chi2 and its row, in its record. */
const EDGE_CHI2 = 1;
const EDGE_VALUES = 2;

/** The vertices of some views of one type, end to end, and which of an edge's are its point and its camera. */
class Views {
  ends!: Ints;
  arity!: i32;
  point!: i32;
  camera!: i32;
}

/** By vertex: 1 for a point that is stored as its position, and the first camera that sees it, if it has a depth. */
class PlainPoints {
  isPlain!: Bytes;
  cameraOf!: Ints;
}

export function markPlainPoints(marks: PlainPoints, views: Views, hasCameraPose: bool): PlainPoints {
  for (let first = 0; first < views.ends.length; first += views.arity) {
    const point = views.ends[first + views.point];
    if (marks.isPlain[point]) continue;
    marks.isPlain[point] = 1;
    if (hasCameraPose) marks.cameraOf[point] = views.ends[first + views.camera];
  }
  return marks;
}

/** `values[index]` for each of the indices. */
export function gather(values: Ints, indices: Ints): Ints {
  for (let at = 0; at < indices.length; at++) indices[at] = values[indices[at]];
  return indices;
}

/** The places among the vertices of those that are no plain points. */
export function otherPlaces(vertices: Ints, isPlain: Bytes): Ints {
  const others = emptyInts(vertices.length);
  for (let at = 0; at < vertices.length; at++) if (!isPlain[vertices[at]]) others.push(at);
  return others;
}

/** For each point that has a camera: where it starts in a step and among the states, and where its camera does, in doubles. */
export function placeRays(free: Ints, cameraOf: Ints, starts: Ints, stateOffsets: Ints): Ints {
  const places = emptyInts(3 * free.length);
  for (let variable = 0; variable < free.length; variable++) {
    const vertex = free[variable];
    if (cameraOf[vertex] === NO_VERTEX) continue;
    places.push(starts[variable]);
    places.push(stateOffsets[vertex] >>> 3);
    places.push(stateOffsets[cameraOf[vertex]] >>> 3);
  }
  return places;
}

export function stretchRays(step: Doubles, states: Doubles, places: Ints): void {
  for (let at = 0; at < places.length; at += 3) {
    const own = places[at];
    const x = states[places[at + 1]] - states[places[at + 2]];
    const y = states[places[at + 1] + 1] - states[places[at + 2] + 1];
    const z = states[places[at + 1] + 2] - states[places[at + 2] + 2];
    const factor = stretchFactor((x * step[own] + y * step[own + 1] + z * step[own + 2]) / (x * x + y * y + z * z));
    step[own] *= factor;
    step[own + 1] *= factor;
    step[own + 2] *= factor;
  }
}

/** Moves the plain points among the vertices from x to b + A·(x − a). `map` is a, b, and the columns of A. */
export function movePoints(states: Doubles, stateOffsets: Ints, vertices: Ints, isPlain: Bytes, map: Doubles): void {
  for (let at = 0; at < vertices.length; at++) {
    if (!isPlain[vertices[at]]) continue;
    const own = stateOffsets[vertices[at]] >>> 3;
    const x = states[own] - map[0];
    const y = states[own + 1] - map[1];
    const z = states[own + 2] - map[2];
    for (let axis = 0; axis < 3; axis++) {
      states[own + axis] = map[3 + axis] + x * map[6 + axis] + y * map[9 + axis] + z * map[12 + axis];
    }
  }
}

/** The views whose points are marked. */
export function viewsOfMarked(views: Views, isMarked: Bytes): Ints {
  const count = views.ends.length / views.arity;
  const found = emptyInts(count);
  for (let view = 0; view < count; view++) if (isMarked[views.ends[view * views.arity + views.point]]) found.push(view);
  return found;
}

/** The views of plain points whose depth is negative. `offsets` are by vertex, into the values of its table. */
export function viewsFromBehind(views: Views, offsets: Ints, points: Doubles, cameras: Doubles): Ints {
  const count = views.ends.length / views.arity;
  const found = emptyInts(count);
  for (let view = 0; view < count; view++) {
    const at = offsets[views.ends[view * views.arity + views.point]];
    const pose = offsets[views.ends[view * views.arity + views.camera]];
    const x = cameras[pose + 3];
    const y = cameras[pose + 4];
    const z = cameras[pose + 5];
    const w = cameras[pose + 6];
    const depth =
      2 * (x * z + w * y) * (points[at] - cameras[pose]) +
      2 * (y * z - w * x) * (points[at + 1] - cameras[pose + 1]) +
      (1 - 2 * (x * x + y * y)) * (points[at + 2] - cameras[pose + 2]);
    if (depth < 0) found.push(view);
  }
  return found;
}

/** The squared distances in pixels of the views whose information is a multiple of the identity, and the other views. */
class Distances {
  sum!: f64;
  others!: Ints;
}

/** From the records at `first`, as they were last evaluated. The information follows so many `constants`. */
export function sumDistances(first: usize, recordBytes: i32, count: i32, constants: i32): Distances {
  const others = emptyInts(count);
  const information = EDGE_VALUES + constants;
  let sum: f64 = 0;
  for (let view = 0; view < count; view++) {
    const record = changetype<Doubles>(first + usize(view) * recordBytes);
    const weight = record[information];
    if (weight > 0 && record[information + 1] === 0 && record[information + 2] === weight)
      sum += record[EDGE_CHI2] / weight;
    else others.push(view);
  }
  return { sum, others };
}
