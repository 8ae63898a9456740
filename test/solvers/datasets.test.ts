import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { optimize } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import { dataPath, dataTest, referencePath } from '../data.ts';
import { judgeGnc } from './scenes.ts';

/** With its indefinite information clamped, which g2o does not do. */
const CUBICLE = 2379.914938;

dataTest('with no options, every public g2o file reaches its best known chi2', async () => {
  const [, ...rows] = readFileSync(referencePath('chi2.tsv'), 'utf8').trimEnd().split('\n');
  const g2oRows = rows.map((row) => row.split('\t')).filter(([file]) => !file.startsWith('bundle/'));
  expect(g2oRows.length).toBeGreaterThan(30);
  for (const [file, , , , converged, how] of g2oRows) {
    const best = file.includes('cubicle') ? CUBICLE : Number(converged);
    const { status, chi2 } = optimize(await loadGraph(dataPath(file)));
    expect.soft(status, file).toBe('converged');
    expect.soft(chi2, file).toBeLessThan(best * (1 + 1e-4) + 1e-9);
    if (!how.includes('local')) expect.soft(chi2, file).toBeGreaterThan(best * (1 - 1e-4) - 1e-9);
  }
});

for (const [file, minimum] of Object.entries({
  'pose2d/intel': 45.004696,
  'pose2d/manhattan3500_olson': 146.076745,
  'pose2d/city10000': 511.985164,
  'pose3d/sphere2500': 727.149667,
  'pose3d/parking-garage': 1.238691,
  'landmarks/dlr': 56860.3527,
  'landmarks/world': 9787.57286,
})) {
  dataTest(`${file} reaches ${minimum} from its own estimates, and is then left alone`, async () => {
    const graph = await loadGraph(dataPath(`${file}.g2o`));
    expect(optimize(graph, { init: 'file' }).chi2 / minimum).toBeCloseTo(1, 6);
    expect(optimize(graph)).toMatchObject({ status: 'converged', start: 'file', iterations: 0 });
  });
}

dataTest('a map that was left at a local minimum is mended', async () => {
  for (const [file, best] of [
    ['pose2d/MIT.g2o', 41.163269],
    ['landmarks/victoria_park.g2o.gz', 389.787423],
  ] as const) {
    const graph = await loadGraph(dataPath(file));
    expect(optimize(graph, { init: 'file', solver: 'gn', iterations: 40 }).chi2).toBeGreaterThan(10 * best);
    expect(optimize(graph).chi2 / best).toBeCloseTo(1, 5);
  }
});

for (const name of [
  'manhattan3500_random1000',
  'manhattan3500_localgroups100x10',
  'city10000_random1000',
  'sphere2500_random1000',
]) {
  dataTest(`gnc finds the false loops of ${name}`, async () => {
    const graph = await loadGraph(dataPath(`outliers/${name}.g2o`));
    const falseEdges = Array.from(graph.edges(), ({ handle }) => handle).slice(-1000);
    const { distance, precision, recall } = judgeGnc(graph, falseEdges);
    expect(distance).toBeLessThan(0.25);
    expect(Math.min(precision, recall)).toBeGreaterThanOrEqual(0.97);
  });
}

dataTest('M3500c ends where solving after every pose does, also from the local minimum of g2o', async () => {
  const graph = await loadGraph(dataPath('pose2d/M3500c.g2o'));
  const folded = graph.clone();
  expect(optimize(folded, { init: 'chordal' }).chi2).toBeCloseTo(4071.182, 2);
  for (const own of [graph, folded]) expect(optimize(own).chi2).toBeLessThanOrEqual(2554.733);
  expect(optimize(graph)).toMatchObject({ status: 'converged', start: 'file', iterations: 0 });
});
