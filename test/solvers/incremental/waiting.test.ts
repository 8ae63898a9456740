import { expect, test } from 'vitest';
import { arbitraryNumbers } from '../../../blockmatrix/dense/rows.ts';
import { Bearing2, IncrementalSolver, Point2, PointPrior2, Pose2 } from '../../../src/index.ts';

test('each summary lists the vertices that waited at its update, whenever it is read, and warns of each once', () => {
  const random = arbitraryNumbers();
  const below = (count) => Math.floor(Math.abs(random()) * count) % count;
  const slam = new IncrementalSolver();
  slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  const waiting = new Set<number>();
  const unread = [];
  for (let step = 0; step < 300; step++) {
    let added = 0;
    for (const id of new Set(Array.from({ length: 6 }, () => 1 + below(400)))) {
      if (!slam.hasVertex(id)) {
        if (step > 150) continue;
        slam.addVertex(Point2, id, [id, 1]);
        slam.addEdge(Bearing2, [0, id], [Math.atan2(1, id)]);
        waiting.add(id);
        added++;
      } else {
        if (random() > 0) slam.removeVertex(id);
        else slam.addEdge(PointPrior2, [id], [id, 1]);
        waiting.delete(id);
      }
    }
    const [summary, expected] = [slam.update(), [...waiting].sort((one, other) => one - other)];
    expect(summary.warnings).toHaveLength(added);
    if (below(10) > 0) unread.push({ summary, expected });
    else expect(summary.waiting.splice(0)).toEqual(expected);
  }
  expect(Math.max(...unread.map(({ expected }) => expected.length))).toBeGreaterThan(100);
  for (const { summary, expected } of unread) expect(JSON.parse(JSON.stringify(summary)).waiting).toEqual(expected);
});
