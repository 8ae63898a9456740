/** Switchable constraints (Sünderhauf and Protzel): an unknown for each loop closure says how far it is trusted. */

import { defineEdge } from './edge-type.ts';
import { Scalar } from './trace/scalar.ts';
import { defineVertex, type VertexType } from './vertex-type.ts';
import { Pose2, Pose3 } from './vertices.ts';

/** `[s]`, which an increment keeps from 0, for off, to 1, for on. */
export const Switch: VertexType<Scalar> = defineVertex({
  name: 'Switch',
  identity: [1],
  dimension: 1,
  view: ([value]) => value,
  act: (value) => [value],
  retract(value, [increment]) {
    const moved = value.add(increment);
    return [moved.ifLess(0, 0, Scalar.from(1).ifLess(moved, 1, moved))];
  },
  normalize(values, offset) {
    return values[offset] >= 0 && values[offset] <= 1 ? undefined : `a switch is from 0 to 1, not ${values[offset]}`;
  },
});

/** Pulls a `Switch` towards the measurement, which is usually 1. */
export const SwitchPrior = defineEdge({
  name: 'SwitchPrior',
  vertices: [Switch],
  measurement: 1,
  residual: ([value], [wanted]) => [wanted.sub(value)],
  place: [(_, [wanted]) => [wanted]],
});

/** The error of `Between2`, times a `Switch`. */
export const SwitchableBetween2 = defineEdge({
  name: 'SwitchableBetween2',
  vertices: [Pose2, Pose2, Switch],
  measurement: Pose2,
  residual: ([worldFromA, worldFromB, trust], aFromB) =>
    aFromB.between(worldFromA.between(worldFromB)).toMinimal().scale(trust),
});

/** The error of `Between3`, times a `Switch`. */
export const SwitchableBetween3 = defineEdge({
  name: 'SwitchableBetween3',
  vertices: [Pose3, Pose3, Switch],
  measurement: Pose3,
  residual: ([worldFromA, worldFromB, trust], aFromB) =>
    aFromB.between(worldFromA.between(worldFromB)).toMinimal().scale(trust),
});
