/** One edge places several vertices, each from those that its formula reads. */

import { describe, expect, test } from 'vitest';
import { defineEdge, Graph, IncrementalSolver, optimize, Point2, Pose2 } from '../../src/index.ts';

const Coast = defineEdge({
  name: 'Coast',
  vertices: [Pose2, Point2, Pose2, Point2],
  measurement: Pose2,
  residual: ([pose, velocity, next, nextVelocity], step) => [
    ...pose.compose(step).between(next).toMinimal(),
    ...nextVelocity.sub(velocity),
  ],
  place: [undefined, undefined, ([pose], step) => pose.compose(step), ([, velocity]) => velocity],
});

/** The second point is placed from the third, and that from the first. */
const Relay = defineEdge({
  name: 'Relay',
  vertices: [Point2, Point2, Point2],
  measurement: 1,
  residual: ([first, second, third], [divisor]) => [...third.scale(divisor).sub(first), ...second.sub(third.scale(2))],
  place: [
    undefined,
    ([, , third]) => third.scale(2),
    ([first], [divisor]) => [first.x.div(divisor), first.y.div(divisor)],
  ],
});

function started(target) {
  target.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  target.addVertex(Point2, 1, [1, 0], { fixed: true });
  return target;
}

describe('an incremental solver', () => {
  test.each([true, false])('places a pose and a velocity by one edge (added before: %s)', (areAdded) => {
    const slam = started(new IncrementalSolver());
    if (areAdded) [Pose2, Point2].forEach((type, at) => slam.addVertex(type, 2 + at));
    slam.addEdge(Coast, [0, 1, 2, 3], [1, 0, 0]);
    expect(slam.update()).toMatchObject({ waiting: [], warnings: [] });
    expect([slam.estimate(2), slam.estimate(3)]).toEqual([
      [1, 0, 0],
      [1, 0],
    ]);
  });

  test('places one new vertex from another', () => {
    const slam = started(new IncrementalSolver());
    slam.addEdge(Relay, [1, 2, 3], [0.5]);
    expect(slam.estimate(2)).toEqual([4, 0]);
  });

  test('places nothing from a vertex whose formula has failed', () => {
    const slam = started(new IncrementalSolver());
    slam.addEdge(Relay, [1, 2, 3], [0]);
    expect(slam.update().waiting).toEqual([2, 3]);
  });

  test('refuses an edge whose formulas do not reach all new ids, and stays as it was', () => {
    const slam = started(new IncrementalSolver());
    expect(() => slam.addEdge(Coast, [0, 5, 2, 3], [1, 0, 0])).toThrow('there is no vertex 5');
    expect(slam.hasVertex(2)).toBe(false);
  });
});

describe('a batch start', () => {
  function chain(graph) {
    for (const step of [2, 0, 1])
      graph.addEdge(
        Coast,
        [0, 1, 2, 3].map((id) => id + 2 * step),
        [1, 0, 0],
      );
    return graph;
  }

  test('chains several vertices an edge', () => {
    const graph = chain(started(new Graph()));
    expect(optimize(graph, { init: 'file', iterations: 0 }).warnings.join()).not.toContain('guess');
    expect([graph.estimate(6), graph.estimate(7)]).toEqual([
      [3, 0, 0],
      [1, 0],
    ]);
  });

  test('places one new vertex from another', () => {
    const graph = started(new Graph());
    graph.addEdge(Relay, [1, 2, 3], [0.5]);
    optimize(graph, { init: 'file', iterations: 0 });
    expect(graph.estimate(2)).toEqual([4, 0]);
  });

  test('guesses the lesser vertex that a chain of poses lacks, and not the poses', () => {
    const Slipping = defineEdge({
      name: 'Slipping',
      vertices: [Pose2, Pose2, Point2],
      measurement: 2,
      residual: ([from, to, slip], step) => [
        ...from.between(to).translation.sub(slip.add(step)),
        to.angle.sub(from.angle),
      ],
      place: [undefined, ([from, , slip], step) => [...from.transform(slip.add(step)), from.angle]],
    });
    const graph = new Graph();
    for (const id of [0, 1, 2]) graph.addEdge(Slipping, [id, id + 1, 9], [1, 0]);
    const { warnings } = optimize(graph, { init: 'file', iterations: 0 });
    expect(graph.estimate(3)).toEqual([3, 0, 0]);
    expect(warnings[0]).toContain('No edge can place Point2 9, which');
  });
});
