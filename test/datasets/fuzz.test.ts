/** Mutates small files at random. `npm run fuzz` runs it for longer, and FUZZ_SEED picks other cases. */

import { expect, test } from 'vitest';
import { readMatrixMarket } from '../../datasets/matrix-market.ts';
import { INPUT_FORMAT_NAMES, readFiles } from '../../datasets/read.ts';
import { Random } from '../../datasets/simulate/random.ts';
import { textFile } from '../../datasets/text/text-file.ts';
import { Between2, IncrementalSolver, InputError, Pose2, readGraph, writeGraph, type Graph } from '../../src/index.ts';
import { contents, lines, written } from './contents.ts';
import { DIALECT_SAMPLES, G2O_SAMPLES, TRAJECTORY_SAMPLES } from './samples.ts';

const CASES = import.meta.env.MODE === 'fuzz' ? 100_000 : 2000;
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const SLOWEST_MILLISECONDS = 2000;

/** The text of each file of one input, by the file's name. */
type Sample = Readonly<Record<string, string>>;

/** Inputs that each format reads. */
const SAMPLES: Record<string, readonly Sample[]> = {
  g2o: Object.values(G2O_SAMPLES).map((text) => ({ map: `# a comment\n${text}FIX 0\n` })),
  ...Object.fromEntries(
    Object.entries({ ...DIALECT_SAMPLES, ...TRAJECTORY_SAMPLES }).map(([name, text]) => [name, [{ map: text }]]),
  ),
  json: [{ checkpoint: checkpoint() }],
  bal: [
    { problem: lines('2 1 2', '0 0 -3 4', '1 0 5 4', '0 0.1 0 1 0 -9 500 0 0', '0 0 0 0 0 -9 500 0.1 0', '1 2 3') },
  ],
  bundler: [
    {
      bundle: lines(
        ...['# Bundle file v0.3', '2 1'],
        ...[0, 1].flatMap((x) => ['500 0.1 0', '1 0 0', '0 1 0', '0 0 1', `${x} 0 -9`]),
        ...['1 2 3', '200 100 0', '2 0 7 -3 4 1 8 5 4'],
      ),
    },
  ],
  colmap: [
    {
      'cameras.txt': lines('# a comment', '1 SIMPLE_RADIAL 640 480 500 320 240 0.1'),
      'images.txt': lines('1 1 0 0 0 0 0 9 1 a.png', '300 200 7 10 10 -1', '2 1 0 0 0 1 0 9 1 b.png', '340 200 7'),
      'points3D.txt': lines('7 1 2 3 200 100 0 0.5 1 0 2 0'),
    },
  ],
};

/** Of a window, with blanks between its fields. */
function checkpoint(): string {
  const slam = new IncrementalSolver();
  slam.addVertex(Pose2, 0, [0, 0, 0], { time: 1 });
  for (const id of [1, 2]) slam.addEdge(Between2, [0, id], [id, 0, 0], { robust: { kernel: 'huber' } });
  slam.addEdge(Between2, [1, 2], [1, 0, 0], { robust: { kernel: 'huber' } });
  slam.marginalize(0);
  slam.update();
  return written(slam.toGraph(), { format: 'json' }).text.replace(/[,:[\]{}]/g, ' $& ');
}

const FIELDS = [
  ...'0 1 -1 -0 2 1e308 -1e308 1e-320 1e200 1e999 nan inf 1,5 . - e 1e # // 4294967296 2147483648'.split(' '),
  ...['9007199254740993', '18446744073709551615', '18446744073709551616', '9'.repeat(400), `1e-${'9'.repeat(400)}`],
  ...['', '\0', '\r', '\n', '\xef\xbb\xbf', '\xff\xfe', '\xa0', '__proto__', 'constructor'],
];

function mutate(text: string, other: string, random: Random): string {
  const pick = <Item>(items: readonly Item[]) => items[random.below(items.length)];
  const splice = (parts: string[], separator: string, insertions: readonly string[]) =>
    parts.toSpliced(random.below(parts.length), random.below(2), ...insertions).join(separator);
  const fields = text.split(/(?= )|(?<=\n)|(?=\n)/);
  return pick([
    () => text.slice(0, random.below(text.length)),
    () => splice([...text], '', [String.fromCharCode(random.below(256))]),
    () => splice(fields, '', []),
    () => splice(fields, '', [` ${pick(FIELDS)}`]),
    () => fields.with(random.below(fields.length), ` ${pick(FIELDS)}`).join(''),
    () => splice(fields, '', [pick(other.split(/\s/))]),
    () => splice(text.split('\n'), '\n', []),
    () => splice(text.split('\n'), '\n', [pick(text.split('\n'))]),
    () => splice(text.split('\n'), '\n', [pick(other.split('\n'))]),
    () => text.replaceAll(pick(fields), ` ${pick(FIELDS)}`),
  ])();
}

function readOrRefuse(sample: Sample, format: string | undefined): Graph | undefined {
  try {
    const files = Object.entries(sample).map(([name, text]) => textFile(Buffer.from(text, 'latin1'), name));
    return readFiles(files, { format });
  } catch (error) {
    if (!(error instanceof InputError) || /\p{Cc}/u.test(error.message)) throw error;
    return undefined;
  }
}

function checkSound(graph: Graph): void {
  const held = contents(graph);
  const numbers = [
    ...held.vertices.flatMap(({ estimate = [], time = 0 }) => [...estimate, time]),
    ...held.edges.flatMap((edge) => [...edge.measurement, ...edge.parameters.flat(), ...edge.information]),
  ];
  expect(numbers.filter((number) => !Number.isFinite(number))).toEqual([]);
  if (graph.store.origin?.format === 'g2o')
    expect(contents(readGraph(writeGraph(graph), { format: 'g2o' }))).toEqual(held);
}

test('every input format has samples, which it reads', () => {
  for (const [format, samples] of Object.entries(SAMPLES)) {
    for (const sample of samples) expect(readOrRefuse(sample, format), format).toBeDefined();
  }
  expect(Object.keys(SAMPLES).sort()).toEqual(INPUT_FORMAT_NAMES.toSorted());
});

test.each(Object.keys(SAMPLES))('a damaged %s file gives a sound graph or an input error', { timeout: 0 }, (format) => {
  const random = new Random(SEED);
  const all = Object.values(SAMPLES).flatMap((samples) => samples.flatMap(Object.values));
  let graphs = 0;
  for (let count = 0; count < CASES; count++) {
    const sample = { ...SAMPLES[format][count % SAMPLES[format].length] };
    for (let left = random.below(3); left >= 0; left--) {
      const name = Object.keys(sample)[random.below(Object.keys(sample).length)];
      sample[name] &&= mutate(sample[name], all[random.below(all.length)], random);
    }
    const start = performance.now();
    try {
      const graph = readOrRefuse(sample, random.below(2) === 0 ? format : undefined);
      if (graph) checkSound(graph);
      if (graph) graphs++;
      expect(performance.now() - start).toBeLessThan(SLOWEST_MILLISECONDS);
    } catch (cause) {
      throw new Error(`Seed ${SEED}, case ${count}: ${JSON.stringify(sample)}`, { cause });
    }
  }
  expect(graphs / CASES).toBeGreaterThan(0.02);
  expect(graphs / CASES).toBeLessThan(0.95);
});

const MATRIX_SAMPLES = [
  lines('%%MatrixMarket matrix coordinate real general', '% a comment', '3 2 3', '1 1 1.5', '3 1 -2e3', '2 2 4'),
  lines('%%MatrixMarket matrix coordinate integer skew-symmetric', '3 3 2', '2 1 7', '3 2 -1'),
  lines('%%MatrixMarket matrix coordinate pattern symmetric', '3 3 3', '1 1', '3 1', '3 3'),
  lines('%%MatrixMarket matrix array real general', '2 2', '1', '0', '-0.5', '4'),
  lines('%%MatrixMarket matrix array real symmetric', '2 2', '1', '2', '3'),
];

test('a damaged Matrix Market file gives sound entries or an input error', { timeout: 0 }, () => {
  const random = new Random(SEED);
  const sample = () => MATRIX_SAMPLES[random.below(MATRIX_SAMPLES.length)];
  const isWithin = (indices: ArrayLike<number>, side: number) =>
    Array.from(indices).every((at) => at >= 0 && at < side);
  let matrices = 0;
  for (let count = 0; count < CASES; count++) {
    let text = sample();
    for (let left = random.below(3); left >= 0; left--) text &&= mutate(text, sample(), random);
    try {
      const { rows, columns, rowIndices, columnIndices, values } = readMatrixMarket(
        textFile(Buffer.from(text, 'latin1')),
      );
      expect([rowIndices.length, columnIndices.length]).toEqual([values.length, values.length]);
      expect(isWithin(rowIndices, rows) && isWithin(columnIndices, columns)).toBe(true);
      expect(Array.from(values).filter((value) => !Number.isFinite(value))).toEqual([]);
      matrices++;
    } catch (cause) {
      if (cause instanceof InputError && !/\p{Cc}/u.test(cause.message)) continue;
      throw new Error(`Seed ${SEED}, case ${count}: ${JSON.stringify(text)}`, { cause });
    }
  }
  expect(matrices / CASES).toBeGreaterThan(0.02);
  expect(matrices / CASES).toBeLessThan(0.95);
});
