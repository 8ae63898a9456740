/** The types behind the user's tags in format-1/own-tags.g2o. */

import { defineEdge, defineVertex, Pose3 } from '../../src/index.ts';

export const Bias = defineVertex({
  name: 'Bias',
  tag: 'VERTEX_BIAS',
  identity: [0],
  dimension: 1,
  view: ([bias]) => bias,
  retract: (bias, [step]) => [bias.add(step)],
});

export const Altitude = defineEdge({
  name: 'Altitude',
  tag: 'EDGE_ALTITUDE',
  vertices: [Pose3, Bias],
  measurement: 1,
  parameters: [1],
  residual: ([pose, bias], [height], [[ground]]) => [pose.translation.z.sub(ground).add(bias).sub(height)],
});
