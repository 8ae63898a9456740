import { expect, test, vi } from 'vitest';
import { COLMAP_FILES } from '../../../datasets/bundle/colmap-models.ts';
import { readFiles } from '../../../datasets/read.ts';
import { textFile } from '../../../datasets/text/text-file.ts';
import { shareEdges } from '../../../solvers/linear/edge-shares.ts';
import { optimize, writeGraph } from '../../../src/index.ts';
import { survey } from './scenes.ts';

vi.mock('../../../solvers/linear/edge-shares.ts', { spy: true });

test('private sums for cameras and their intrinsics give the step that plain sums give', () => {
  const simulated = survey(60, 7000);
  const files = COLMAP_FILES.map((file) => textFile(writeGraph(simulated, { format: 'colmap', file }), file));
  const graph = readFiles(files, {});
  const step = () => optimize(graph.clone(), { iterations: 1 }).chi2;
  const shared = step();
  expect(vi.mocked(shareEdges).mock.results[0].value).toBeDefined();
  vi.mocked(shareEdges).mockReturnValue(undefined);
  expect(step() / shared).toBeCloseTo(1, 9);
});
