import { describe, expect, test } from 'vitest';
import { Graph, InputError, Point2, Pose2, readGraph } from '../../src/index.ts';
import { lines, written } from './contents.ts';
import { TRAJECTORY_SAMPLES } from './samples.ts';

const { tum: TUM, kitti: KITTI, euroc: EUROC } = TRAJECTORY_SAMPLES;
const POSES = [
  [1, 2, 3, 0, 0, 0.6, 0.8],
  [-4, 5.5, 6, 0.5, 0.5, 0.5, 0.5],
];
const TIMES = [1403715524.92214, 1403715525.5];

const withoutComments = (text: string) => text.replace(/^#.*\n/gm, '');

function expectSample(graph: Graph, format: string, warnings: RegExp[] = []): void {
  expect(graph.store.origin?.format).toBe(format);
  expect(graph.edgeCount).toBe(0);
  expect(Array.from(graph.vertices(), ({ id, type, estimate, time }) => [id, type.name, estimate, time])).toEqual(
    POSES.map((pose, id) => [
      id,
      'Pose3',
      pose.map((entry) => expect.closeTo(entry, 14)),
      format === 'kitti' ? undefined : TIMES[id],
    ]),
  );
  expect(graph.warnings).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
}

describe.each(Object.entries(TRAJECTORY_SAMPLES))('%s', (format, text) => {
  const separated = (by: string) => text.replace(/, ?| /g, by);
  test.each(
    Object.entries({
      'as it is': text,
      'with no header': withoutComments(text),
      'with a plain header under a title': `Flight 3, second run\n\n${text.replace(/^# ?/, '')}`,
      'from Windows': Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
      'with tabs': separated('\t'),
      'with commas and empty rows': `${separated(', ').replaceAll('\n', ',\n,,,\n')}`,
      'with semicolons and decimal commas': separated(';').replaceAll('.', ','),
      'with quoted decimal commas': separated(';')
        .replaceAll('.', ',')
        .replace(/[^;\n]+/g, '"$&"')
        .replaceAll(';', ','),
      'with comments': text.replaceAll('\n', '  # 1, 2\n\n'),
    }),
  )('is told from its content and read by name, %s', (_, content) => {
    expectSample(readGraph(content), format);
    expectSample(readGraph(content, { format }), format);
  });
});

test('nanoseconds are rounded once, however they are spelt', () => {
  const seconds = Number('1403715524.922140003');
  expect(Number('1403715524922140003') / 1e9).not.toBe(seconds);
  for (const stamp of ['1403715524922140003', '1.403715524922140003e+18', '1403715524922140003.0'])
    expect(readGraph(`${stamp},0,0,0,1,0,0,0`).vertex(0).time).toBe(seconds);
  expect(readGraph('0,0,0,0,1,0,0,0\n5000000,0,0,0,1,0,0,0').vertex(1).time).toBe(0.005);
});

test('what does not go with the format is read with a warning', () => {
  const inNanoseconds = TUM.replace('4.92214', '4922140000.000000').replace('5.5', '5500000000.000000');
  expectSample(readGraph(inNanoseconds), 'tum', [/line 2: the times are read as nanoseconds/]);
  const inSeconds = EUROC.replace('4922140000', '4.92214').replace('5500000000', '5.5');
  expectSample(readGraph(inSeconds), 'euroc', [/line 2: the times are read as seconds/]);
  expectSample(readGraph(withoutComments(TUM).replaceAll(' ', ',')), 'tum', [/read as TUM's, qx qy qz qw/]);
  expectSample(readGraph(TUM.replace('0.6 0.8', '6 8')), 'tum', [/line 2: the quaternion is far from unit length/]);
  expect(readGraph(TUM, { format: 'euroc' }).warnings[0]).toContain('but the header says qx qy qz qw');
});

test('times that do not ascend are kept with a warning, and saved in order', () => {
  const text = lines(...[2.5, 2.5, 1, 0.5].map((time, x) => `${time} ${x} 0 0 0 0 0 1`));
  const graph = readGraph(text);
  expect(graph.warnings).toEqual([
    'line 2: the time repeats that of the row before (1 row).',
    'line 3: the time is earlier than that of the row before (2 rows, the first here).',
  ]);
  expect(written(graph).text.match(/^\S+ \S+/gm)).toEqual(['0.5 3', '1 2', '2.5 0', '2.5 1']);
  expect(() => readGraph(text, { strict: true })).toThrow('line 2: the time repeats');
});

test.each([
  [TUM.replace(' 0.5\n', '\n'), 3, 'a TUM row needs 8 numbers (seconds x y z qx qy qz qw), found 7'],
  [TUM.replace(' 0.8', ' 0.8 9'), 2, 'found 9'],
  [withoutComments(TUM).replace(' 2 ', ' nan '), 1, '"nan" is not a finite number'],
  [TUM.replace('1403715524.92214', 'noon'), 2, '"noon" is not a number'],
  [TUM.replace('0.6 0.8', '0 0'), 2, 'the quaternion is zero'],
  [`${TUM}The end\n`, 4, '"The" is not a number'],
  [EUROC.replace(',5.5,', ',,'), 3, 'the row has 16 numbers, but the first has 17'],
  [EUROC.replace(',1,', ',1 000,'), 2, '"1 000" is not one number'],
  [KITTI.replace('0 0 1 3', '0 0 -1 3'), 1, 'not a rotation'],
  [KITTI.replace('0 0 1 3', '0 0 1e308 3'), 1, 'not a rotation'],
])('a fault is refused with its line (%#)', (text, line, cause) => {
  expect(() => readGraph(text)).toThrow(InputError);
  expect(() => readGraph(text)).toThrow(expect.objectContaining({ line, message: expect.stringContaining(cause) }));
});

test('several files make one trajectory', () => {
  expectSample(readGraph(withoutComments(TUM).trim().split('\n')), 'tum');
});

test('rows of numbers do not make a trajectory of what another format reads, or of its faults', () => {
  const formatOf = (text: string) => readGraph(text).store.origin?.format;
  expect(formatOf(lines('0 0 0 0 0 0 0 1', '1 1 0 0 0 0 0 1'))).toBe('tum');
  expect(formatOf(`${TUM}VERTEX_SE2 0 1 2 3\n`)).toBe('g2o');
  expect(formatOf(lines('1 1 2 0 0 -3 4 0', '0 5 4 0 0.1 0 1 0', '-9 500 0 0 1 2 3'))).toBe('bal');
  expect(() => readGraph(`EDGE_SE2 0 1\n${TUM}`)).toThrow('line 1: ');
  expect(() => readGraph('1403715524922140000,0.1,0.2,0.3,9.8,0,0\n')).toThrow('no line is a vertex');
});

test('TUM output has the times with all their digits, and leaves out a pose that has none', () => {
  expect(written(readGraph(EUROC), { format: 'tum' }).text).toBe(withoutComments(TUM));
  expect(written(readGraph(EUROC), { format: 'kitti' }).warnings).toEqual(['The kitti output leaves out 2 times.']);
  const graph = new Graph();
  graph.addVertex(Point2, 0, [0, 0], { time: 3 });
  graph.addVertex(Pose2, 1, [1, 0, 0]);
  expect(written(graph, { format: 'tum' }).text).toBe('1 1 0 0 0 0 0 1\n');
  graph.addVertex(Pose2, 2, [2, 0, 0], { time: 1403715524.9221406 });
  expect(written(graph, { format: 'tum' })).toEqual({
    text: '1403715524.9221406 2 0 0 0 0 0 1\n',
    warnings: ['The tum output leaves out 1 Point2 vertex, 1 pose with no time.'],
  });
});
