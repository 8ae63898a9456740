// Bundle adjustment: five cameras in a row see sixty points, and every estimate starts off its mark.

import { CalibratedRadialCamera, Graph, optimize, Point3, reprojection } from 'blockslam';

const FOCAL_LENGTH = 500;
const CAMERAS = [0, 1, 2, 3, 4];
const Pixel = reprojection(Point3, CalibratedRadialCamera);
const graph = new Graph();

// Camera i stands at x = i and looks along z. Fixing two of them sets the frame and the scale.
for (const camera of CAMERAS) {
  const fixed = camera < 2;
  const position = fixed ? [camera, 0, 0] : [camera + 0.2, -0.1, 0.3];
  graph.addVertex(CalibratedRadialCamera, camera, [...position, 0, 0, 0, 1, FOCAL_LENGTH, 0, 0], { fixed });
}

for (let point = 100; point < 160; point++) {
  const [x, y, z] = [2 + 3 * Math.sin(point), 2 * Math.cos(3 * point), 8 + 2 * Math.sin(7 * point)];
  graph.addVertex(Point3, point, [x + 0.2, y - 0.2, z + 0.5]);
  for (const camera of CAMERAS) {
    graph.addEdge(Pixel, [point, camera], [(FOCAL_LENGTH * (x - camera)) / z, (FOCAL_LENGTH * y) / z]);
  }
}

const { chi2 } = optimize(graph);
console.log(`root mean square error in pixels: ${Math.sqrt(chi2 / graph.edgeCount).toFixed(3)}`);
console.log(`x of camera 4: ${graph.estimate(4)[0].toFixed(3)}`);
