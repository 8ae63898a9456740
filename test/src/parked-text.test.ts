import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ParkedText } from '../../src/node/parked-text.ts';

const pages = ['first\n', 'the second\n', '3\n'].map((page) => new TextEncoder().encode(page));
const file = { name: 'map.g2o', size: 19, pages };

test('a parked text comes back page for page, and leaves no file', () => {
  const folder = mkdtempSync(join(tmpdir(), 'parked-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const text = new ParkedText(file);
  text.park(folder);
  expect(readdirSync(folder)).toEqual([]);
  expect(text.pages).not.toBe(pages);
  expect(text.pages).toEqual(pages);
});

test('a text that cannot be parked stays in memory', () => {
  const text = new ParkedText(file);
  text.park(join(tmpdir(), 'no', 'such', 'folder'));
  expect(text.pages).toBe(pages);
});
