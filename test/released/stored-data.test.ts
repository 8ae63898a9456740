/**
 * Release 0.1.0 (commit df7c040) wrote the files in format-1/, and format-1.json has what it reported on reading and
 * solving them. Users have such files, so these are never written anew: a new format gets a folder of its own.
 */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { chi2, optimize } from '../../src/index.ts';
import { Matrix } from '../../src/matrix.ts';
import { loadGraph } from '../../src/node.ts';
import { written } from '../datasets/contents.ts';
import { blockslam } from '../src/command.ts';
import REPORTED from './format-1.json' with { type: 'json' };
import { Altitude } from './user-types.ts';

const FOLDER = fileURLToPath(new URL('format-1', import.meta.url));

const textOf = (name) => readFileSync(join(FOLDER, name), 'utf8');
const open = (name) => loadGraph(join(FOLDER, name), { types: [Altitude] });

function countByType(items) {
  const counts = {};
  for (const { type } of items) counts[type.name] = (counts[type.name] ?? 0) + 1;
  return counts;
}

/** The same value, with each number matching any that differs from it by rounding alone. */
function roughly(value) {
  if (typeof value === 'number') return expect.closeTo(value, 12);
  if (Array.isArray(value)) return value.map(roughly);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, roughly(field)]));
}

describe.each(Object.entries(REPORTED))('%s', (name, reported) => {
  test('opens whole, with the same chi2', async () => {
    const graph = await open(name);
    const vertices = [...graph.vertices()];
    expect(countByType(vertices)).toEqual(reported.vertices);
    expect(countByType(graph.edges())).toEqual(reported.edges);
    expect(vertices.filter(({ fixed }) => fixed).map(({ id }) => id)).toEqual(reported.fixed);
    // TORO shares its tags with other dialects, so the reader says which it chose.
    expect(graph.warnings).toEqual(name.endsWith('.graph') ? [expect.stringContaining('read as toro')] : []);
    expect(chi2(graph) / reported.chi2).toBeCloseTo(1, 10);
  });

  test('solves to the same chi2', async () => {
    const summary = optimize(await open(name));
    expect(summary.status).toBe('converged');
    expect(summary.chi2 / reported.solvedChi2).toBeCloseTo(1, 5);
  });
});

test('matrix.mtx opens with every bit of its entries', () => {
  expect(Matrix.fromMatrixMarket(textOf('matrix.mtx')).toDense()).toEqual([
    [1 / 3, 0, 1e-20],
    [0, -2, 4e30],
  ]);
});

describe.each(['planar', 'spatial'])('%s.g2o', (name) => {
  test.each(['tum', 'kitti', 'ply'])('gives the same %s file', async (format) => {
    expect(written(await open(`${name}.g2o`), { format }).text).toBe(textOf(`${name}.${format}`));
  });

  test('gives JSON with at least the same fields', async () => {
    const { text } = written(await open(`${name}.g2o`), { format: 'json' });
    expect(JSON.parse(text)).toMatchObject(JSON.parse(textOf(`${name}.json`)));
  });
});

describe('the covariances of planar.g2o', () => {
  function covariances(format) {
    const options = `--no-optimize --vertex 2 --vertex ${2n ** 64n - 1n} --joint --output-format ${format}`;
    return blockslam(FOLDER, `marginals planar.g2o ${options} -o -`).stdout;
  }

  test('give JSON with at least the same fields', () => {
    const stored = JSON.parse(textOf('covariances.json'));
    const seconds = Object.fromEntries(Object.keys(stored.seconds).map((phase) => [phase, expect.any(Number)]));
    expect(JSON.parse(covariances('json'))).toMatchObject({ ...roughly(stored), seconds });
  });

  test('give the same CSV', () => {
    const cells = (text) =>
      text.split('\n').map((line) => line.split(',').map((cell) => (/^-?\d+\.\d/.test(cell) ? Number(cell) : cell)));
    expect(cells(covariances('csv'))).toEqual(roughly(cells(textOf('covariances.csv'))));
  });
});
