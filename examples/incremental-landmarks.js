// Incremental SLAM. A robot drives three laps round a tree, on wheels that report 5% too much turning.

import { BearingRange2, Between2, IncrementalSolver, Pose2 } from 'blockslam';

const STEPS_PER_LAP = 20;
const RADIUS = 5;
const TURN = (2 * Math.PI) / STEPS_PER_LAP;
const TREES = [
  { id: 1000, x: 0, y: 5 },
  { id: 1001, x: 7, y: 2 },
  { id: 1002, x: -6, y: 9 },
];

const slam = new IncrementalSolver();
slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });

for (let step = 0; step <= 3 * STEPS_PER_LAP; step++) {
  // An edge creates the pose or the landmark that is new, and gives it its first estimate.
  const odometry = [RADIUS * Math.sin(TURN), RADIUS * (1 - Math.cos(TURN)), 1.05 * TURN];
  if (step > 0) slam.addEdge(Between2, [step - 1, step], odometry, { sigmas: [0.05, 0.05, 0.03] });

  const heading = step * TURN;
  for (const { id, x, y } of TREES) {
    const [dx, dy] = [x - RADIUS * Math.sin(heading), y - RADIUS * (1 - Math.cos(heading))];
    const [bearing, range] = [Math.atan2(dy, dx) - heading, Math.hypot(dx, dy)];
    if (range < 8) slam.addEdge(BearingRange2, [step, id], [bearing, range], { sigmas: [0.005, 0.02] });
  }
  slam.update();
}

// The robot is back where it began. The wheels alone would put it 4 m away.
const last = 3 * STEPS_PER_LAP;
const [x, y] = slam.estimate(last);
console.log(`distance from the start: ${Math.hypot(x, y).toFixed(3)}`);
console.log(`sigma of x: ${Math.sqrt(slam.covariance(last).values[0][0]).toFixed(3)}`);
