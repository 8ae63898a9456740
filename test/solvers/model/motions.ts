/**
 * Motions of the world. A twist is a similarity's logarithm: a rotation vector, a velocity and the logarithm of a
 * scale. The plane takes from it the turn about z, x and y, and the scale.
 */

import { defineEdge, Rigid2, Rigid3, Similarity3, Vector } from '../../../src/index.ts';
import { residual } from '../marginals/oracle.ts';

export const TWIST_SIZE = 7;
export const SCALE = 6;

/** The entries of a twist that move a space rigidly. */
export const TWIST_ENTRIES = {
  0: { shifts: [], turns: [] },
  2: { shifts: [3, 4], turns: [2] },
  3: { shifts: [3, 4, 5], turns: [0, 1, 2] },
};

function spatialMotion(twist) {
  const similarity = Similarity3.exp(twist);
  return {
    similarity,
    scale: similarity.logScale.exp(),
    transform: (point) => similarity.transform(point),
    rotate: (vector) => similarity.rotation.rotate(vector),
    compose: (pose) => new Rigid3(similarity.transform(pose.translation), similarity.rotation.compose(pose.rotation)),
  };
}

function planarMotion([, , angle, x, y, , logScale]) {
  const spatial = spatialMotion([0, 0, angle, x, y, 0, logScale]);
  const [transform, rotate] = [spatial.transform, spatial.rotate].map(
    (map) => (vector) => new Vector([...map(new Vector([...vector, 0]))].slice(0, 2)),
  );
  const compose = (pose) => new Rigid2(transform(pose.translation), pose.angle.add(angle));
  return { scale: spatial.scale, transform, rotate, compose };
}

const formulas = new Map();

/** The numbers of a value of some kind after a motion, by the kind's `act` or `carry`. */
export function moved(kind, value, twist, rule = 'act') {
  if (!kind[rule]) return value;
  const name = `${kind.name}.${rule}`;
  if (!formulas.has(name)) {
    const motionOf = kind.space === 2 ? planarMotion : spatialMotion;
    const formula = ([view], entries) => kind[rule](view, motionOf(entries));
    formulas.set(name, defineEdge({ name, vertices: [kind.type], measurement: TWIST_SIZE, residual: formula }));
  }
  return residual(formulas.get(name), [value], twist);
}
