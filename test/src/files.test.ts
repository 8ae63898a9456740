import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { InputError, readGraph, simulate, writeGraph } from '../../src/index.ts';
import { loadGraph, OutputError, saveGraph } from '../../src/node.ts';
import { writeFile } from '../../src/node/write-file.ts';
import { scratchFolder } from './scratch.ts';

const TEXT = 'VERTEX_SE2 0 1 2 0\n';

test('a file of several chunks comes back byte for byte, plain or compressed', async () => {
  const folder = scratchFolder();
  const { graph } = simulate('sphere', { poses: 10_000 });
  const bytes = Buffer.from(writeGraph(graph));
  expect(bytes.length).toBeGreaterThan(2 ** 22);
  for (const name of ['map.g2o', 'map.g2o.gz']) {
    await saveGraph(join(folder, name), graph);
    const loaded = await loadGraph(pathToFileURL(join(folder, name)));
    expect(bytes.equals(writeGraph(loaded))).toBe(true);
    expect(bytes.equals(writeGraph(loaded, { tidy: true }))).toBe(true);
  }
  expect(bytes.equals(gunzipSync(readFileSync(join(folder, 'map.g2o.gz'))))).toBe(true);
});

test('compression is told from the content, and the output format from the extension', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'plain.txt'), gzipSync(TEXT));
  const graph = await loadGraph(join(folder, 'plain.txt'));
  await saveGraph(join(folder, 'a.TUM.gz'), graph);
  await saveGraph(join(folder, 'b.txt'), graph);
  expect(String(gunzipSync(readFileSync(join(folder, 'a.TUM.gz'))))).toBe('0 1 2 0 0 0 0 1\n');
  expect(readFileSync(join(folder, 'b.txt'), 'utf8')).toBe(TEXT);
});

test.each([
  ['missing.g2o', undefined, 'missing.g2o: cannot be read: no such file'],
  ['cut.gz', gzipSync(TEXT.repeat(99)).subarray(0, 30), 'cut.gz: the gzip data is damaged or cut short'],
  ['endless.gz', gzipSync(Buffer.alloc(2 ** 25, '1')), 'endless.gz:1: the line is longer than the limit'],
  ['bad.g2o', `${TEXT}VERTEX_SE2 1 x`, 'bad.g2o:2: "x" is not a number.'],
])('%s is refused by name', async (name, content, message) => {
  const path = join(scratchFolder(), name);
  if (content) writeFileSync(path, content);
  await expect(loadGraph(path)).rejects.toThrow(message);
  await expect(loadGraph(path)).rejects.toThrow(InputError);
});

test('a write that fails half-way leaves the old file, and nothing else', async () => {
  const folder = scratchFolder();
  function* fillTheDisk() {
    yield Buffer.from('the first half');
    throw Object.assign(new Error('ENOSPC'), { errno: -28, code: 'ENOSPC' });
  }
  for (const name of ['map.g2o', 'map.g2o.gz']) {
    writeFileSync(join(folder, name), TEXT);
    await expect(writeFile(join(folder, name), fillTheDisk())).rejects.toThrow('cannot be written: the disk is full.');
    expect(readFileSync(join(folder, name), 'utf8')).toBe(TEXT);
  }
  await expect(saveGraph(join(folder, 'no/such.g2o'), readGraph(TEXT))).rejects.toThrow(OutputError);
  expect(readdirSync(folder)).toEqual(['map.g2o', 'map.g2o.gz']);
});

test('saving over a link keeps the link, and the permissions of its file', async () => {
  const folder = scratchFolder();
  const [file, link] = [join(folder, 'file.g2o'), join(folder, 'link.g2o')];
  writeFileSync(file, 'old');
  chmodSync(file, 0o640);
  symlinkSync(file, link);
  await saveGraph(link, readGraph(TEXT));
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect([readFileSync(file, 'utf8'), statSync(file).mode & 0o777]).toEqual([TEXT, 0o640]);
});
