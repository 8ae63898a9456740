// A solver in a worker. The main thread sends measurements, and keeps its copy of the map from the poses that have moved.
// In a browser, the two halves are the same with `new Worker(url, { type: 'module' })`, `postMessage` and `onmessage`.

import { once } from 'node:events';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { Between2, IncrementalSolver, Pose2 } from 'blockslam';

if (isMainThread) {
  const worker = new Worker(new URL(import.meta.url));
  const map = new Map();
  const counts = [];
  for (let id = 1; id <= 100; id++) {
    // Once round a circle, on wheels that report 2% too much turning. The last pose is back at the first.
    const edges = [{ ids: [id - 1, id], measurement: [1, 0, (1.02 * 2 * Math.PI) / 100] }];
    if (id === 100) edges.push({ ids: [0, 100], measurement: [0, 0, 0] });
    worker.postMessage(edges);
    const [{ ids, values }] = await once(worker, 'message');
    for (const [at, moved] of ids.entries()) map.set(moved, values.subarray(3 * at, 3 * at + 3));
    counts.push(ids.length);
  }
  await worker.terminate();
  console.log(`poses posted before the loop closes: ${counts.at(-2)}`);
  console.log(`poses posted when it closes: ${counts.at(-1)}`);
  console.log(`distance from the start: ${Math.hypot(map.get(100)[0], map.get(100)[1]).toFixed(3)}`);
} else {
  const slam = new IncrementalSolver();
  slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  parentPort?.on('message', (edges) => {
    for (const { ids, measurement } of edges) slam.addEdge(Between2, ids, measurement, { sigmas: [0.02, 0.02, 0.01] });
    slam.update();
    const moved = slam.moved(Pose2, 0.01);
    parentPort?.postMessage(moved);
  });
}
