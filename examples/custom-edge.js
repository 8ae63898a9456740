// A sensor of your own, with no Jacobian to write: radio ranges that are all too long by an unknown bias.

import { defineEdge, defineVertex, Graph, optimize, Point2 } from 'blockslam';

const Bias = defineVertex({
  name: 'Bias',
  identity: [0],
  dimension: 1,
  view: ([bias]) => bias,
  retract: (bias, [change]) => [bias.add(change)],
});

const BiasedRange = defineEdge({
  name: 'BiasedRange',
  vertices: [Point2, Point2, Bias],
  measurement: 1,
  residual: ([receiver, beacon, bias], [range]) => [receiver.sub(beacon).norm().add(bias).sub(range)],
});

const [RECEIVER, BIAS] = [0, 1];
const graph = new Graph();
graph.addVertex(Point2, RECEIVER, [5, 5]);
graph.addVertex(Bias, BIAS, [0]);

// The receiver is at (3, 4), and the bias is 0.7.
for (const [beacon, x, y] of [
  [10, 0, 0],
  [11, 10, 0],
  [12, 10, 10],
  [13, 0, 10],
]) {
  graph.addVertex(Point2, beacon, [x, y], { fixed: true });
  graph.addEdge(BiasedRange, [RECEIVER, beacon, BIAS], [Math.hypot(3 - x, 4 - y) + 0.7], { sigmas: [0.1] });
}
optimize(graph);

console.log(`receiver: ${graph.estimate(RECEIVER).map((value) => value.toFixed(3))}`);
console.log(`bias: ${graph.estimate(BIAS)[0].toFixed(3)}`);
