import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { chi2 } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import { dataPath, dataTest, referencePath } from '../data.ts';

dataTest("every public g2o file has g2o's counts and its chi2 with unit quaternions", async () => {
  const [, ...rows] = readFileSync(referencePath('chi2.tsv'), 'utf8').trimEnd().split('\n');
  const g2oRows = rows.map((row) => row.split('\t')).filter(([file]) => !file.startsWith('bundle/'));
  expect(g2oRows.length).toBeGreaterThan(30);
  for (const [file, vertices, edges, asWritten, , , normalised] of g2oRows) {
    const graph = await loadGraph(dataPath(file));
    expect([graph.vertexCount, graph.edgeCount], file).toEqual([Number(vertices), Number(edges)]);
    // g2o does not clamp cubicle's indefinite information.
    if (asWritten === '-' || file.includes('cubicle')) continue;
    const expected = Number(normalised === '-' ? asWritten : normalised);
    expect(Math.abs(chi2(graph) - expected), file).toBeLessThan(1e-6 * expected + 1e-9);
  }
});
