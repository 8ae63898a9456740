import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readFiles } from '../../datasets/read.ts';
import { TextFileBuilder } from '../../datasets/text/text-file.ts';
import { optimize, simulate, writeGraph } from '../../src/index.ts';
import { parkText } from '../../src/node/parked-text.ts';

const bytes = writeGraph(simulate('manhattan', { poses: 100 }).graph);

function pagedText() {
  const builder = new TextFileBuilder('map.g2o');
  for (let from = 0; from < bytes.length; from += 1000) builder.push(bytes.slice(from, from + 1000));
  return builder.finish();
}

test('a graph whose text is parked is saved just the same, and no file is left', () => {
  const folder = mkdtempSync(join(tmpdir(), 'parked-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const text = pagedText();
  const [parked, plain] = [text, pagedText()].map((file) => readFiles([file], {}));
  const [first] = text.pages;
  parkText(text, folder);
  expect(text.pages[0]).not.toBe(first);
  expect(readdirSync(folder)).toEqual([]);
  optimize(parked);
  optimize(plain);
  expect(writeGraph(parked)).toEqual(writeGraph(plain));
});

test('a text that cannot be parked stays in memory', () => {
  const text = pagedText();
  const [first] = text.pages;
  parkText(text, join(tmpdir(), 'no', 'such', 'folder'));
  expect(text.pages[0]).toBe(first);
});
