import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import decoder from 'seek-bzip';
import { expect, test } from 'vitest';
import { Random } from '../../datasets/simulate/random.ts';
import { chi2, simulate } from '../../src/index.ts';
import { loadGraph, saveGraph } from '../../src/node.ts';
import { bzip } from '../../src/node/bzip2-encoder.ts';
import { scratchFolder } from './scratch.ts';

const random = new Random(1);
const runs = (count: number, longest: number) =>
  Array.from({ length: count }, () => new Array<number>(1 + random.below(longest)).fill(random.below(256))).flat();

test.each([[[]], [[7]], [[1, 2, 1, 2, 1, 2]], [runs(40, 700)], [runs(40_000, 6)]])(
  "another's decoder unpacks sample %# as it was",
  async (bytes) => {
    const packed: number[] = [];
    const chunks = [bytes.slice(0, 1000), bytes.slice(1000)].map((part) => Uint8Array.from(part));
    for await (const chunk of bzip(chunks)) for (const byte of chunk) packed.push(byte);
    const unpacked: number[] = [];
    let position = 0;
    const read = (target: Uint8Array, from: number, count: number) => {
      target.set(packed.slice(position, (position += count)), from);
      return count;
    };
    decoder.decode({ readByte: () => packed[position++], read }, { writeByte: (byte) => unpacked.push(byte) });
    expect(Buffer.from(unpacked).equals(Buffer.from(bytes))).toBe(true);
    expect(position).toBe(packed.length);
  },
);

test('a problem reads back from .bz2, and one that is cut short is refused', async () => {
  const path = join(scratchFolder(), 'survey.txt.bz2');
  const { graph } = simulate('bundle', { poses: 4, points: 30 });
  await saveGraph(path, graph);
  expect(chi2(await loadGraph(path)) / chi2(graph)).toBeCloseTo(1, 10);
  writeFileSync(path, readFileSync(path).subarray(0, -6));
  await expect(loadGraph(path)).rejects.toThrow('the bzip2 data is damaged or cut short');
});
