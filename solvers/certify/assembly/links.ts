/** The edges of one space in their chordal form, e = A⁻¹·Tᵢ⁻¹·Tⱼ·B. Nodes are vertex indices, and one more, the world. */

import { ROUNDING } from '../../../blockmatrix/dense/tolerances.ts';
import { doubles, type Bytes, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { from, POSE_SIZE, poseAt } from '../../../graph/poses/assembly/packed.ts';
import { NO_SENSOR } from '../layout.ts';
import { liftUnitInto, premultiply, shiftInto } from './rigid.ts';
import { IsotropicWeights } from './weights.ts';

/** The `flags` of a link that joins two parts whose translations nothing holds, and of one whose weights were lowered. */
export const LOOSE = 1;
export const CAPPED = 2;

export class Links {
  space!: i32;
  world!: i32;
  count!: i32;
  /** By node. That of a point does not turn. */
  poses!: Doubles;
  /** By link: i, j, A and B. */
  from!: Ints;
  to!: Ints;
  fromOffsets!: Doubles;
  toOffsets!: Doubles;
  /** The length of e, and the address of the packed Ω. */
  sizes!: Ints;
  information!: Ints;
  /** τ and κ. */
  translationWeights!: Doubles;
  rotationWeights!: Doubles;
  flags!: Bytes;
}

/** Some vertices of one table: `offsets` are their store's, and `values` the table's. */
class Vertices {
  vertices!: Ints;
  offsets!: Ints;
  values!: Doubles;
  isPose!: bool;
}

export function liftVertices(links: Links, table: Vertices): void {
  for (let at = 0; at < table.vertices.length; at++) {
    const pose = poseAt(links.poses, table.vertices[at]);
    const values = from(table.values, table.offsets[table.vertices[at]]);
    if (table.isPose) liftUnitInto(pose, links.space, values);
    else shiftInto(pose, links.space, values);
  }
}

/** Some edges of one table, with their `ChordalForm`. `rowOf` is their store's. */
class Edges {
  edges!: Ints;
  rowOf!: Ints;
  arity!: i32;
  ends!: Ints;
  values!: Doubles;
  rowLength!: i32;
  constantCount!: i32;
  dimension!: i32;
  hasRotation!: bool;
  fromSensor!: i32;
  toSensor!: i32;
}

/** The links point into the table's `values`, which must stay in the arena. Returns the new number of links. */
export function addLinks(links: Links, table: Edges): i32 {
  const weights = new IsotropicWeights();
  const sensor = doubles(POSE_SIZE);
  for (let at = 0; at < table.edges.length; at++) addLink(links, table, table.rowOf[table.edges[at]], weights, sensor);
  return links.count;
}

function addLink(links: Links, table: Edges, row: i32, weights: IsotropicWeights, sensor: Doubles): void {
  const link = links.count++;
  const space = links.space;
  const values = from(table.values, row * table.rowLength);
  links.from[link] = table.arity === 1 ? links.world : table.ends[row * table.arity];
  links.to[link] = table.ends[(row + 1) * table.arity - 1];

  const fromOffset = poseAt(links.fromOffsets, link);
  if (table.hasRotation) liftUnitInto(fromOffset, space, values);
  else shiftInto(fromOffset, space, values);
  if (table.fromSensor !== NO_SENSOR) {
    liftUnitInto(sensor, space, from(values, table.fromSensor));
    premultiply(fromOffset, sensor);
  }
  if (table.toSensor === NO_SENSOR) shiftInto(poseAt(links.toOffsets, link), 0, values);
  else liftUnitInto(poseAt(links.toOffsets, link), space, from(values, table.toSensor));

  const information = from(values, table.constantCount);
  weights.find(information, space, table.dimension);
  links.sizes[link] = table.dimension;
  links.information[link] = changetype<i32>(information);
  links.translationWeights[link] = weights.translation;
  links.rotationWeights[link] = weights.rotation;
  links.flags[link] = 0;
}

/**
 * Puts D + share·(Ω − D) in place of each Ω, where D has the isotropic weights. A link that is too stiff for the matrix
 * gets D itself. Returns whether any Ω has changed.
 */
export function weaken(links: Links, share: f64): bool {
  let hasChanged = false;
  for (let link = 0; link < links.count; link++) {
    const information = changetype<Doubles>(links.information[link]);
    const kept = links.flags[link] & CAPPED ? 0 : share;
    for (let row = 0, at = 0, size = links.sizes[link]; row < size; row++) {
      const weight = row < links.space ? links.translationWeights[link] : links.rotationWeights[link];
      for (let column = row; column < size; column++, at++) {
        const isotropic = column === row ? weight : 0;
        if (kept === 1 || information[at] === isotropic) continue;
        information[at] = isotropic + kept * (information[at] - isotropic);
        hasChanged = true;
      }
    }
  }
  return hasChanged;
}

/** Those that start at `first`, and every `stride` numbers from there. */
export function areUnitQuaternions(values: Doubles, first: i32, stride: i32): bool {
  for (let start = first; start < values.length; start += stride) {
    let squared: f64 = 0;
    for (let at = start; at < start + 4; at++) squared += values[at] * values[at];
    if (!(abs(squared - 1) < ROUNDING)) return false;
  }
  return true;
}
