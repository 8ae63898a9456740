import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Between2, OffsetBetween2, Pose2, readGraph, writeGraph, type Graph } from '../../src/index.ts';
import { contents, lines, written } from './contents.ts';

const BIG = 6989586621679009792n;
const FILE = lines(
  '# Stra\xdfe 7',
  'PARAMS_SE2OFFSET 0 0.10 0 0',
  `vertex_se2\t${BIG}  1.000 2.000 0.500   # the far one`,
  'ROBOTLASER1 0 -1.5 3.1 host 12.5',
  '',
  'VERTEX_SE2 0 0.000 0.000 0.000',
  'VERTEX_SE2 1 1.000 0.000 0.000',
  'FIX 0 1 # both',
  'VERTEX_PLANE 5 0 0 2 -4 0.9 0.1 0.1',
  'MY_TAG 1 2 3',
  'EDGE_SE2 0 1 1.00 0.00 0.00 1 0 0 1 0 1',
  `EDGE_SE2_OFFSET 1 ${BIG} 0 0 0.00 2.00 0.50 1 0 0 1 0 1`,
).replaceAll('\n', '\r\n');

const read = (text: string) => readGraph(Buffer.from(text, 'latin1'));
const save = (graph: Graph) => Buffer.from(writeGraph(graph)).toString('latin1');

describe('saving a g2o file', () => {
  test('changes the estimates that have changed, and no other byte', () => {
    const graph = read(FILE);
    expect(save(graph)).toBe(FILE);
    graph.setEstimate(BIG, [0.1 + 0.2, -0, 1e-7]);
    graph.setEstimate(5, [1, 0, 0, 3]);
    const expected = FILE.replace('  1.000 2.000 0.500', ' 0.30000000000000004 -0 1e-7').replace('0 0 2 -4', '1 0 0 3');
    expect(save(graph)).toBe(expected);
  });

  test('follows edits, with the line breaks of the file', () => {
    const graph = read(FILE);
    graph.free(1);
    graph.addVertex(Pose2, 9, [9, 0, 0], { fixed: true });
    graph.removeEdge([...graph.edges()][0].handle);
    graph.addEdge(OffsetBetween2, [0, 9], [9, 0, 0]);
    const expected = FILE.replace('FIX 0 1', 'FIX 0').replace(/EDGE_SE2 .*/, 'VERTEX_SE2 9 9 0 0');
    const added = lines('FIX 9', 'PARAMS_SE2OFFSET 1 0 0 0 ', 'EDGE_SE2_OFFSET 0 9 1 1 9 0 0 1 0 0 1 0 1');
    expect(save(graph)).toBe(expected + added.replaceAll('\n', '\r\n'));
  });

  test('keeps decimal commas', () => {
    const graph = read('VERTEX_XY 0 1,5 2\n');
    graph.setEstimate(0, [2.5, -1.5e-9]);
    expect(save(graph)).toBe('VERTEX_XY 0 2,5 -1,5e-9\n');
  });

  test('gives a file that can be read when unlike lines are joined', () => {
    const [bare, weighted] = ['EDGE_SE2 0 1 1.5 0 0 # bare\n', 'EDGE_SE2 1 2 1.5 0 0 2 0 0 2 0 2\n'];
    const completed = bare.replace(' #', ' 1 0 0 1 0 1 #') + weighted;
    const extended = read(bare);
    extended.addEdge(Between2, [1, 2], [1.5, 0, 0], { information: [2, 0, 0, 2, 0, 2] });
    expect(save(extended)).toBe(completed);
    expect(save(readGraph([bare, weighted]))).toBe(completed);
    expect(save(readGraph([weighted, weighted.replace('.', ',')]))).toBe(weighted + weighted);
  });

  test('does not define again a vertex that an unknown tag defines', () => {
    const text = lines('VERTEX_SE2 0 0 0 0', 'VERTEX_TREE 1 5 5 oak', 'EDGE_SE2_XY 0 1 5 5 1 0 1');
    const graph = read(text);
    graph.setEstimate(1, [5, 5]);
    expect(written(graph)).toEqual({ text, warnings: [expect.stringContaining('1 new estimate of a vertex')] });
  });

  test('anew says that it drops the other lines', () => {
    expect(written(read(FILE), { tidy: true }).warnings).toEqual([
      'The g2o output leaves out 3 comments or unused lines.',
    ]);
  });

  test('after any edits gives a file that reads as the edited graph', () => {
    const id = fc.constantFrom<number | bigint>(0, 1, 2, BIG);
    const edit = fc.tuple(fc.constantFrom('set', 'fix', 'free', 'remove', 'add edge', 'remove edge'), id, id);
    const sorted = (graph: Graph) => ({ ...contents(graph), edges: new Set(contents(graph).edges) });
    const property = fc.property(fc.array(edit), (edits) => {
      const graph = read(FILE);
      for (const [step, [kind, first, second]] of edits.entries()) {
        for (const end of [first, second]) if (!graph.hasVertex(end)) graph.addVertex(Pose2, end, [0, step, 0]);
        if (kind === 'set') graph.setEstimate(first, [step / 3, 0, 0]);
        else if (kind === 'fix' || kind === 'free') graph[kind](first);
        else if (kind === 'remove') graph.removeVertex(first);
        else if (kind === 'add edge' && first !== second) graph.addEdge(Between2, [first, second], [step, 0, 0]);
        else if (graph.edgeCount > 0) graph.removeEdge([...graph.edges()][0].handle);
      }
      expect(sorted(read(save(graph)))).toEqual(sorted(graph));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('the other outputs', () => {
  const graph = readGraph(
    lines(
      'VERTEX_SE3:QUAT 7 1 2 3 0.5 0.5 0.5 0.5',
      `VERTEX_SE2 3 4 5 0`,
      `VERTEX_SIM3:EXPMAP 8 0 0 0 1 0 0 ${Math.LN2}`,
      `VERTEX_XY ${BIG} 8 9`,
      'FIX 3',
      `EDGE_SE2_XY 3 ${BIG} 4 4 2 1 3`,
    ),
  );
  const rows = (text: string) => text.trimEnd().split('\n');
  const numbers = (text: string) => rows(text).map((row) => row.split(' ').map(Number));
  /** A unit velocity, with the scale growing to 2 on the way. */
  const swept = expect.closeTo(1 / Math.LN2, 12);

  test('TUM has a line for each pose, and names what it leaves out', () => {
    const { text, warnings } = written(graph, { format: 'tum' });
    expect(numbers(text)).toEqual([
      [3, 4, 5, 0, 0, 0, 0, 1],
      [7, 1, 2, 3, 0.5, 0.5, 0.5, 0.5],
      [8, swept, 0, 0, 0, 0, 0, 1],
    ]);
    expect(warnings).toEqual(['The tum output leaves out 1 scale, 1 Point2 vertex, 1 edge.']);
  });

  test('KITTI has the matrix by rows', () => {
    expect(rows(written(graph, { format: 'kitti' }).text)[1]).toBe('0 0 1 1 1 0 0 2 0 1 0 3');
  });

  test('PLY has poses and points', () => {
    const [header, body] = written(graph, { format: 'ply' }).text.split('end_header\n');
    expect(header).toMatch(/^ply\nformat ascii 1.0\nelement vertex 4\n(property \w+ \w+\n){6}$/);
    expect(numbers(body).map((row) => row.slice(0, 3))).toEqual([
      [4, 5, 0],
      [1, 2, 3],
      [swept, 0, 0],
      [8, 9, 0],
    ]);
  });

  test('JSON has everything, with ids as strings', () => {
    const { vertices, edges } = JSON.parse(written(graph, { format: 'json' }).text);
    expect(vertices).toHaveLength(4);
    expect(vertices[0]).toEqual({ id: '3', type: 'Pose2', estimate: [4, 5, 0], fixed: true });
    const edge = { measurement: [4, 4], parameters: [[0, 0, 0]], information: [2, 1, 1, 3] };
    expect(edges).toEqual([{ type: 'Observation2', vertices: ['3', String(BIG)], ...edge }]);
  });

  test('TORO names what it leaves out', () => {
    expect(written(graph, { format: 'toro' }).warnings).toEqual([
      'The toro output leaves out 1 FIX line, 1 Sim3 vertex, 1 Point2 vertex, 1 Observation2 edge.',
    ]);
  });

  test('a trajectory without estimates is refused', () => {
    expect(() => writeGraph(readGraph('EDGE_SE2 0 1 1 0 0'), { format: 'tum' })).toThrow('Optimize the graph first');
  });
});

test('an id that was given as -0 is written as 0', () => {
  const graph = read('VERTEX_SE2 1 0 0 0');
  graph.addVertex(Pose2, -0, [-0, 1, 2]);
  expect(written(graph).text).toBe(lines('VERTEX_SE2 1 0 0 0', 'VERTEX_SE2 0 -0 1 2'));
});
