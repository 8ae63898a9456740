import {
  Bearing2,
  Between2,
  defineEdge,
  Graph,
  IncrementalSolver,
  marginals,
  Observation2,
  optimize,
  Point2,
  Pose2,
  Pose3,
  PositionPrior2,
  Prior2,
  Vector,
} from '../../src/index.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastestInTurns, timed } from '../timing.ts';

const SMALL = 4000;
const GROWTH = 10;
const SCAN_POINTS = 50_000;
const FURTHER_STEPS = 10;
/** So many parts, leaves or landmarks come with each update. */
const PER_UPDATE = 10;

type Target = Graph | IncrementalSolver;
/** Builds a graph of some size, and calls `step` wherever a robot would update. */
type Shape = (target: Target, count: number, step: () => void) => void;

const SHAPES: Record<string, Shape> = {
  'waiting landmarks': waitingLandmarks,
  'free parts': parts(() => undefined),
  'parts with a fixed pose': parts((target, id) => target.fix(id)),
  'parts with a prior': parts((target, id) => target.addEdge(Prior2, [id], [id, 0, 0])),
  'parts with a position prior': parts((target, id) => target.addEdge(PositionPrior2, [id], [id, 0])),
  'star, hub first': (target, count, step) => star(target, count, step, 0),
  'star, hub with the highest id': (target, count, step) => star(target, count, step, count + 1),
  'star, hub added last': lateHub,
  'star about a landmark': sharedLandmark,
};

/** Each times one use of a shape. */
const USES: Record<string, (shape: Shape, count: number) => { seconds: number }> = {
  optimize(shape, count) {
    const graph = built(shape, count);
    return timed(() => optimize(graph));
  },
  marginals(shape, count) {
    const graph = built(shape, count);
    return timed(() => marginals(graph).covariances());
  },
  incremental(shape, count) {
    const solver = new IncrementalSolver();
    return timed(() => {
      shape(solver, count, () => solver.update());
      solver.update();
    });
  },
};

export const growth: Suite = {
  summary: `the time for ${GROWTH} times the waiting vertices, parts or leaves, and for one step of ICP`,
  defaultFiles: [],
  defaultRounds: 2,
  isScalable: true,
  async run(_, rounds, { size }) {
    const counts = [1, GROWTH].map((factor) => factor * Math.ceil(SMALL * size));
    const rows = Object.entries(SHAPES).flatMap(([name, shape]) =>
      Object.entries(USES).map(([use, time]) => {
        console.error(`${name}, ${use}`);
        const sides = counts.map((count) => () => time(shape, count));
        return [`${name}, ${use}`, ...withRatio(fastestInTurns(sides, rounds))];
      }),
    );
    const header = ['graph', ...counts.map((count) => `${count}, ms`), 'ratio'];
    console.log(`\n## Growth\n\n${formatTable(header, rows)}`);

    const scan = scanMatch();
    const steps = [1, 1 + FURTHER_STEPS].map((iterations) => () => {
      const graph = scan.clone();
      return timed(() => optimize(graph, { iterations, solver: 'gn', init: 'file', tolerance: 0 }));
    });
    const [one, all] = fastestInTurns(steps, 5 * rounds).map(({ seconds }) => 1000 * seconds);
    const [first, further] = [one, all - one].map((time) => formatFigure(time, 1));
    console.log(`\nICP on ${SCAN_POINTS} points: ${first} ms for one step, ${further} ms for ${FURTHER_STEPS} more.`);
  },
};

function withRatio([small, large]: readonly { seconds: number }[]): string[] {
  return [1000 * small.seconds, 1000 * large.seconds, large.seconds / small.seconds].map((own) => formatFigure(own, 1));
}

function built(shape: Shape, count: number): Graph {
  const graph = new Graph();
  shape(graph, count, () => undefined);
  return graph;
}

/** A drive past landmarks that are each seen once, by a bearing. */
function waitingLandmarks(target: Target, count: number, step: () => void): void {
  target.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  for (let pose = 1; pose <= count / PER_UPDATE; pose++) {
    target.addVertex(Pose2, pose, [pose, 0, 0]);
    target.addEdge(Between2, [pose - 1, pose], [1, 0, 0]);
    for (let id = count + PER_UPDATE * pose, end = id + PER_UPDATE; id < end; id++) {
      target.addVertex(Point2, id, [pose + 1, 1]);
      target.addEdge(Bearing2, [pose, id], [Math.PI / 4]);
    }
    step();
  }
}

/** Separate pairs of poses. `tie` is given the first of each. */
function parts(tie: (target: Target, id: number) => void): Shape {
  return (target, count, step) => {
    for (let part = 1; part <= count; part++) {
      const id = 2 * part;
      target.addVertex(Pose2, id, [id, 0, 0]);
      target.addVertex(Pose2, id + 1, [id + 1.1, 0.1, 0]);
      target.addEdge(Between2, [id, id + 1], [1, 0, 0]);
      tie(target, id);
      if (part % PER_UPDATE === 0) step();
    }
  };
}

/** Poses with the ids from 1 on, each measured from a hub. */
function star(target: Target, count: number, step: () => void, hub: number): void {
  target.addVertex(Pose2, hub, [0, 0, 0]);
  for (let leaf = 1; leaf <= count; leaf++) {
    target.addVertex(Pose2, leaf, [1.1, 0.1, 0]);
    target.addEdge(Between2, [hub, leaf], [1, 0, 0]);
    if (leaf % PER_UPDATE === 0) step();
  }
}

/** The leaves wait with no edge, until the hub joins them all. */
function lateHub(target: Target, count: number, step: () => void): void {
  for (let leaf = 1; leaf <= count; leaf++) {
    target.addVertex(Pose2, leaf, [1.1, 0.1, 0]);
    if (leaf % PER_UPDATE === 0) step();
  }
  target.addVertex(Pose2, count + 1, [0, 0, 0]);
  for (let leaf = 1; leaf <= count; leaf++) target.addEdge(Between2, [leaf, count + 1], [-1, 0, 0]);
}

/** Poses with priors, which all see one landmark. */
function sharedLandmark(target: Target, count: number, step: () => void): void {
  target.addVertex(Point2, count + 1, [0.1, 0.1]);
  for (let leaf = 1; leaf <= count; leaf++) {
    target.addVertex(Pose2, leaf, [1.1, 0.1, 0]);
    target.addEdge(Prior2, [leaf], [1, 0, 0]);
    target.addEdge(Observation2, [leaf, count + 1], [-1, 0]);
    if (leaf % PER_UPDATE === 0) step();
  }
}

/** One pose, and the distances of a scan's points from their planes. */
function scanMatch(): Graph {
  const PointToPlane = defineEdge({
    name: 'PointToPlane',
    vertices: [Pose3],
    measurement: 7,
    residual: ([worldFromScan], [x, y, z, a, b, c, offset]) => [
      worldFromScan
        .transform(new Vector([x, y, z]))
        .dot([a, b, c])
        .add(offset),
    ],
  });
  const graph = new Graph();
  graph.addVertex(Pose3, 0, [0.2, 0.1, 0, 0, 0, 0.02, 1]);
  for (let at = 0; at < SCAN_POINTS; at++) {
    const point = [Math.sin(at), Math.cos(1.3 * at), Math.sin(2.1 * at)];
    graph.addEdge(PointToPlane, [0], [...point, ...[0, 0, 0].with(at % 3, 1), -point[at % 3]]);
  }
  return graph;
}
