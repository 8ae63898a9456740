import { describe, expect, test } from 'vitest';
import { InputError, readGraph } from '../../src/index.ts';
import { contents, lines, written } from './contents.ts';

const VERTICES = ['VERTEX_SE2 0 0 0 0', 'VERTEX_SE2 1 1.25 -0.5 0.125', 'VERTEX_XY 2 3 4.5', 'FIX 0'];
const OFFSET = 'PARAMS_SE2OFFSET 0 0.5 0 0';
const EDGES = [
  'EDGE_SE2 0 1 1.5 -0.25 0.1 20 1 2 30 3 40',
  'EDGE_SE2_XY 1 2 2.5 4 5 0.5 6',
  'EDGE_SE2_OFFSET 1 0 0 0 -1 0.5 -0.1 1 0 0 1 0 1',
];
const CLEAN = lines(OFFSET, ...VERTICES, ...EDGES);

describe("a file gives the clean file's graph", () => {
  test.each<[string, string | Uint8Array]>([
    ['with a byte-order mark', `\ufeff${CLEAN}`],
    ['with one in the middle, from joined files', CLEAN.replace('EDGE', '\ufeffEDGE')],
    ['in UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['with CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['with CR', CLEAN.replaceAll('\n', '\r')],
    ['without a last line break', CLEAN.trimEnd()],
    ['with legacy bytes in a comment', Buffer.from(`# Stra\xdfe \x96 \x85\n${CLEAN}`, 'latin1')],
    ['with tabs, and blanks at both ends', CLEAN.replaceAll(' ', '\t ').replaceAll('\n', ' \n\n ')],
    ['with no-break spaces and true minus signs', CLEAN.replaceAll(' ', '\u00a0').replaceAll('-', '\u2212')],
    ['in lower case', CLEAN.toLowerCase()],
    ['with decimal commas', CLEAN.replaceAll('.', ',')],
    ['with every number as a float', CLEAN.replace(/(?<= )\S+/g, (field) => Number(field).toExponential(6))],
    ['with trailing comments', CLEAN.replaceAll('\n', '# 1 2\n').replace('#', ' %').replace('#', '//')],
    ['with edges before vertices and parameters', lines(...EDGES, ...VERTICES.toReversed(), OFFSET)],
    ['with whole matrices', CLEAN.replace('20 1 2 30 3 40', '20 1 2 1 30 3 2 3 40').replace('0.5 6', '0.5 0.5 6')],
  ])('%s', (_, content) => {
    expect(contents(readGraph(content, { strict: true }))).toEqual(contents(readGraph(CLEAN)));
  });

  test.each(['My map, run 3', 'Edge list of the lab', 'Odometry of run 3', 'Fix me'])(
    'under the title "%s"',
    (title) => {
      const graph = readGraph(`${title}\n${CLEAN}`);
      expect(contents(graph)).toEqual(contents(readGraph(CLEAN)));
      expect(graph.warnings).toEqual([expect.stringMatching(/^line 1: unknown tag/)]);
      expect(written(graph).text).toBe(`${title}\n${CLEAN}`);
    },
  );

  test('when it is split in two', () => {
    const graph = readGraph([lines(OFFSET, EDGES[0], VERTICES[1]), lines(OFFSET, ...VERTICES, ...EDGES.slice(1))]);
    expect(contents(graph)).toEqual(contents(readGraph(CLEAN)));
    expect(graph.warnings).toEqual([expect.stringMatching(/^text 2:3: an earlier file has this vertex too/)]);
    expect(contents(readGraph(written(graph).text, { strict: true }))).toEqual(contents(graph));
  });
});

test.each([
  ['EDGE_SE2 0 1 1 0 0 1 0 0 1', 'EDGE_SE2 needs 11 numbers, found 9. Is the line cut short?'],
  ['EDGE_SE2 0 1 1 0 0', 'EDGE_SE2 needs 11 numbers, found 5.'],
  ['EDGE_SE2 0', 'EDGE_SE2 needs 11 numbers, found 1.'],
  ['EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1 7', 'EDGE_SE2 needs 11 numbers, found 12.'],
  ['EDGE_SE2_XY 1 2 2 4 5 0 6 7', 'whole information matrix, but that is not symmetric'],
  ['VERTEX_SE2 5 0 0', 'VERTEX_SE2 needs 4 numbers, found 3.'],
  ['VERTEX_SE2 5 0 0 0 0', 'VERTEX_SE2 needs 4 numbers, found 5.'],
  ['VERTEX_SE2 5 0 north 0', '"north" is not a number.'],
  ['VERTEX_SE2 5 0 nan 0', '"nan" is not a finite number.'],
  ['VERTEX_SE2 5 1,000 0 0', '"1,000" has a comma, but the file has decimal points.'],
  ['VERTEX_SE2 -5 0 0 0', '"-5" is not an id'],
  ['VERTEX_SE2 5.5 0 0 0', '"5.5" is not an id'],
  ['VERTEX_SE2 18446744073709551616 0 0 0', 'is not an id'],
  ['VERTEX_SE2 6.989586621679009e18 0 0 0', 'is not an id'],
  ['VERTEX_SE3:QUAT 5 0 0 0 0 0 0 0', 'the quaternion is zero'],
  ['VERTEX_SE2 1 0 0 0', 'vertex 1 is defined twice, first on line 3.'],
  ['EDGE_SE2 0 2 1 0 0 1 0 0 1 0 1', 'vertex 2 is a Pose2 here, but a Point2 on line 4.'],
  ['EDGE_SE2_OFFSET 0 1 0 9 1 0 0 1 0 0 1 0 1', 'needs a line "PARAMS_SE2OFFSET 9 …"'],
  ['EDGE_SE3_TRACKXYZ 5 6 0 1 2 3', 'parameter 0 is a PARAMS_SE2OFFSET, not a PARAMS_SE3OFFSET.'],
  ['PARAMS_SE2OFFSET 0 1 1 1', 'parameter 0 has other values on line 1.'],
  ['FIX', 'FIX needs the id of a vertex.'],
])('"%s" is refused at its line', (line, cause) => {
  const read = () => readGraph(CLEAN + line);
  expect(read).toThrow(cause);
  expect(read).toThrow(expect.objectContaining({ name: 'InputError', line: 9 }));
});

test.each<[string | Uint8Array, string]>([
  ['', 'nothing to optimize: it is empty.'],
  ['# only this\n', 'nothing to optimize'],
  ['VERTEX_SIM3:QUAT 1 2 3\n', 'Unknown tags: "VERTEX_SIM3:QUAT".'],
  [CLEAN.replaceAll(' ', ';'), 'Put blanks or tabs between the fields.'],
  [Uint8Array.of(0x50, 0x4b, 3, 4, 0, 0), 'zip archive'],
  [Uint8Array.of(1, 2, 0, 0, 0, 9), 'not a text file'],
  [CLEAN + '# padding\n'.repeat(60) + '\0'.repeat(99), 'zero bytes'],
])('what is no graph is refused: %#', (content, cause) => {
  expect(() => readGraph(content)).toThrow(cause);
  expect(() => readGraph(content)).toThrow(InputError);
});

test.each([
  ['EDGE_MINE 0 1', 'unknown tag "EDGE_MINE": not optimized (2 lines, the first here).'],
  [
    'EDGE_PRIOR_XY 2 3 4',
    'EDGE_PRIOR_XY has no information matrix, so the identity is used (2 edges, the first here).',
  ],
  ['EDGE_PRIOR_XY 2 3 4 0 0 0', 'is all zeros'],
  ['EDGE_PRIOR_XY 2 3 4 1 4.6e-310 1', 'like uninitialised memory'],
  ['EDGE_PRIOR_XY 2 3 4 1 2 1', 'negative eigenvalue, which is taken as zero (2 edges, the first here).'],
  ['EDGE_POINTXY 2 2 3 4 1 0 1', 'from a vertex to itself'],
  ['EDGE_POINTXY 2 8 3 4 1 0 1', 'vertex 8 has no line of its own'],
  ['FIX 77', 'not in the graph'],
])('"%s" gets one warning, is refused when strict, and is saved as it was', (line, warning) => {
  const text = CLEAN + lines(line, line);
  const graph = readGraph(text);
  expect(graph.warnings).toEqual([expect.stringContaining(warning)]);
  expect(graph.warnings[0]).toMatch(/^line 9: /);
  expect(() => readGraph(text, { strict: true })).toThrow(graph.warnings[0]);
  expect(written(graph).text).toBe(text);
});

test('missing information is the identity, and indefinite information is clamped but written as given', () => {
  const graph = readGraph(lines('EDGE_PRIOR_XY 0 3 4', 'EDGE_POINTXY 0 1 3 4 1 2 1'));
  const [missing, indefinite] = graph.edges();
  expect(missing.information).toEqual([1, 0, 0, 1]);
  expect(indefinite.information).toEqual(new Array(4).fill(expect.closeTo(1.5, 12)));
  expect(written(graph, { tidy: true }).text).toContain('EDGE_POINTXY 0 1 3 4 1 2 1\n');
});

test('a tag can be read as another', () => {
  const graph = readGraph(CLEAN.replaceAll('VERTEX_XY', 'TREE'), { aliases: { TREE: 'VERTEX_XY' }, strict: true });
  expect(contents(graph)).toEqual(contents(readGraph(CLEAN)));
});
