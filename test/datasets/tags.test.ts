import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { G2O_TAGS } from '../../datasets/g2o/tags.ts';
import { sizeOf, type Quantity } from '../../graph/edge-type.ts';
import * as blockslam from '../../src/index.ts';
import { chi2, defineEdge, defineVertex, Graph, optimize, Pose2, readGraph, Switch } from '../../src/index.ts';
import type { EdgeType } from '../../src/index.ts';
import { contents, lines, written } from './contents.ts';
import { G2O_SAMPLES } from './samples.ts';

/** What the g2o program prints as the initial chi2 of each sample. */
const FROM_G2O = {
  EDGE_SE2: 0.449488,
  EDGE_SE2_OFFSET: 7.651336,
  EDGE_SE2_XY: 15.861413,
  EDGE_SE2_POINTXY_OFFSET: 15.861413,
  EDGE_BEARING_SE2_XY: 17.973456,
  EDGE_PRIOR_SE2: 46.169253,
  EDGE_PRIOR_SE2_XY: 18,
  EDGE_PRIOR_XY: 63,
  EDGE_POINTXY: 207,
  'EDGE_SE3:QUAT': 21.270482,
  EDGE_SE3_OFFSET: 12.957513,
  EDGE_SE3_TRACKXYZ: 23.329914,
  EDGE_SE3_PRIOR: 18.058812,
  EDGE_SE3_XYZ_PRIOR: 14,
  EDGE_POINTXYZ: 232,
  EDGE_POINTXYZ_PRIOR: 175,
  EDGE_PROJECT_DEPTH: 2580.787127,
  EDGE_PROJECT_DISPARITY: 2560.806362,
  'EDGE_SE3:EXPMAP': 234.048522,
  'EDGE_PROJECT_XYZ2UV:EXPMAP': 111.111111,
  EDGE_CAM: 21.270482,
  EDGE_PROJECT_P2MC: 118.666667,
  EDGE_PROJECT_P2SC: 298.666667,
  'EDGE_SIM3:EXPMAP': 28.625198,
};

/** eᵀΩe with the samples' Ω. */
function weighted(...error: number[]): number {
  return (
    error.reduce((sum, entry) => sum + entry) ** 2 + error.reduce((sum, entry, at) => sum + (at + 1) * entry ** 2, 0)
  );
}

/** The errors of the tags that g2o lacks, from their formulas. The 3D pose looks along (0.28, 0.96, 0). */
const FROM_FORMULAS = {
  EDGE_SE3_PLANE: weighted(Math.atan2(0.96, 0.28) - Math.PI / 2, Math.asin(0.6), 1 + 3 - 1),
  EDGE_SE3_PRIORXY: weighted(-1, -2),
  EDGE_SE3_PRIORXYZ: weighted(-1, 0, 2),
  EDGE_SE3_PRIORVEC: weighted(0.28, -0.96, -1),
  EDGE_SE3_PRIORQUAT: weighted(-0.8, 0, 0.6),
  EDGE_SWITCH_PRIOR: weighted(0.5),
  EDGE_SE2_SWITCHABLE: FROM_G2O.EDGE_SE2 / 4,
  EDGE_SE3_SWITCHABLE: FROM_G2O['EDGE_SE3:QUAT'] / 4,
  EDGE_SE2_XY_SENSOR: weighted(3 - 3 * Math.cos(0.5) - 1, 3 - 3 * Math.sin(0.5) - 2),
  EDGE_RANGE_SE2_XY: weighted(Math.sqrt(18) - 4),
  EDGE_RANGE_SE3_XYZ: weighted(Math.sqrt(17) - 4),
  EDGE_BEARING_RANGE_SE2_XY: weighted(Math.PI / 4 - 0.5 - 0.25, Math.sqrt(18) - 4),
  EDGE_SE3_XYZ_OFFSET_PRIOR: weighted(-0.72, 0.96, 2.5),
  EDGE_IMU_PREINTEGRATED: weighted(
    ...[-1.46, -0.48, 1.7],
    ...[0, 0, -Math.atan2(0.96, 0.28) - 0.15],
    ...[-0.04, -2.12, 0],
    ...[0.1, 0, 0, 0, 0.2, 0],
  ),
  EDGE_VELOCITY_XYZ_PRIOR: weighted(1, -1, -4),
  EDGE_IMU_BIAS_PRIOR: weighted(-1, 0, 0.3, 0, -2, 0.5),
};

const EXPECTED: Record<string, number> = { ...FROM_G2O, ...FROM_FORMULAS };

test.each(G2O_TAGS.filter(({ kind }) => kind === 'edge'))('$name has the right chi2, and can be met', ({ name }) => {
  const graph = readGraph(G2O_SAMPLES[name]);
  expect(chi2(graph)).toBeCloseTo(EXPECTED[name], 5);
  expect(contents(readGraph(written(graph, { tidy: true }).text))).toEqual(contents(graph));
  expect(optimize(graph, { init: 'file' }).chi2).toBeLessThan(1e-12);
});

test('an offset that g2o ignores is pointed out, unless it is the identity', () => {
  const text = G2O_SAMPLES.EDGE_SE2_POINTXY_OFFSET;
  expect(readGraph(text).warnings).toEqual([expect.stringMatching(/^line 7: .* offset, which is not applied/)]);
  expect(readGraph(text.replace('0.1 0.2 0.3', '0 0 0')).warnings).toEqual([]);
});

test("a camera without a calibration has g2o's default", () => {
  expect(readGraph('VERTEX_CAM 0 1 2 3 0 0 0 1').estimate(0)).toEqual([1, 2, 3, 0, 0, 0, 1, 300, 300, 320, 320, 0.1]);
});

test('reading what was written gives exactly the same graph, for every built-in edge type', () => {
  const types = Object.values(blockslam).filter(
    (value): value is EdgeType => typeof value === 'object' && 'trace' in value,
  );
  const tagged = types.filter((type) => G2O_TAGS.some((tag) => tag.kind === 'edge' && tag.type === type));
  const number = fc.oneof(fc.integer().map(Math.tan), fc.double({ min: -1e12, max: 1e12, noNaN: true }));
  const nonZero = fc.integer({ min: 1 }).map(Math.tan);
  const values = (quantity: Quantity) =>
    quantity === Switch
      ? fc.tuple(fc.double({ min: 0, max: 1, noNaN: true }))
      : fc.tuple(...Array.from({ length: sizeOf(quantity) }, (_, at) => (at % 3 === 0 ? nonZero : number)));
  const edge = fc.constantFrom(...tagged).chain((type) =>
    fc.record({
      type: fc.constant(type),
      estimates: fc.tuple(...type.vertices.map(values)),
      fixed: fc.boolean(),
      measurement: values(type.measurement),
      parameters: fc.tuple(...type.parameters.map(values)),
      sigmas: fc.array(nonZero.map(Math.abs), { minLength: type.dimension, maxLength: type.dimension }),
    }),
  );
  const firstId = fc.constantFrom(0n, 2n ** 53n - 3n, 2n ** 64n - 100n);
  const property = fc.property(fc.array(edge, { minLength: 1 }), firstId, (edges, id) => {
    const graph = new Graph();
    for (const { type, estimates, fixed, measurement, parameters, sigmas } of edges) {
      const ids = estimates.map((estimate, at) => (graph.addVertex(type.vertices[at], id, estimate, { fixed }), id++));
      graph.addEdge(type, ids, measurement, { parameters, sigmas });
    }
    const { text, warnings } = written(graph);
    expect(warnings).toEqual([]);
    expect(contents(readGraph(text, { strict: true }))).toEqual(contents(graph));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

describe("a user's types", () => {
  const Clock = defineVertex({
    name: 'Clock',
    tag: 'VERTEX_CLOCK',
    identity: [0],
    dimension: 1,
    view: ([bias]) => bias,
    retract: (bias, [increment]) => [bias.add(increment)],
  });
  const definition = { name: 'Pseudorange', vertices: [Pose2, Clock], measurement: 1, parameters: [2] } as const;
  const pseudorange = (tag?: string) =>
    defineEdge({
      ...definition,
      tag,
      residual: ([robot, bias], [range], [mast]) => [robot.translation.sub(mast).norm().add(bias).sub(range)],
    });
  const text = lines('VERTEX_SE2 0 0 0 0', 'FIX 0', 'VERTEX_CLOCK 1 0', 'Edge_Pseudorange 0 1 7 3 4 100');

  test('load, solve and save under their tags', () => {
    const graph = readGraph(text, { types: [pseudorange('Edge_Pseudorange')], strict: true });
    expect(written(graph, { tidy: true }).text).toBe(text);
    optimize(graph);
    expect(written(graph).text).toBe(text.replace('CLOCK 1 0', `CLOCK 1 ${graph.estimate(1)[0]}`));
    expect(graph.estimate(1)[0]).toBeCloseTo(2, 9);
  });

  test('without a tag are left out, with a warning', () => {
    const graph = readGraph('VERTEX_SE2 0 0 0 0');
    graph.addEdge(pseudorange(), [0, 1], [7], { parameters: [[3, 4]] });
    expect(written(graph).warnings).toEqual([expect.stringContaining('leaves out 1 Pseudorange edge')]);
  });

  test('cannot take a tag that is in use, or is not a word', () => {
    expect(() => readGraph(text, { types: [pseudorange('edge_se2')] })).toThrow('the tag edge_se2 is taken');
    expect(() => pseudorange('TWO WORDS')).toThrow('a tag is a letter and then');
  });
});
