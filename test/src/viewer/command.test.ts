import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blockslam } from '../command.ts';
import { scratchFolder } from '../scratch.ts';

/** A step of 1 to the east, of which the file makes 11. */
const STEP = 'VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 11 0 0\nEDGE_SE2 0 1 1 0 0 100 0 0 1 0 1\n';

test('a picture shows the edge before and after, in the colour of its error', () => {
  const { status, stdout } = blockslam(scratchFolder(), 'view - --optimize -o - --output-format svg', STEP);
  expect(status).toBe(0);
  expect(stdout).toMatch(/2 poses · 1 edge · χ² 10,000<.*Optimized.*χ² 0 after 1 iteration</s);
  const lines = Array.from(stdout.matchAll(/stroke="#(..)..(..)" d="m260 2200l4680 0"/g));
  expect(lines.map(([, red, blue]) => (red > blue ? 'hot' : 'cold'))).toEqual(['hot', 'cold']);
});

test("a file's name is escaped, and its folder is not told", () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'private-folder'));
  writeFileSync(join(folder, 'private-folder/<a&b>.g2o'), STEP);
  for (const output of ['map.svg', 'map.html']) {
    const { stdout } = blockslam(folder, `view private-folder/<a&b>.g2o -o ${output} --json`);
    expect(JSON.parse(stdout)).toEqual({ output, vertices: 2, edges: 1, warnings: [] });
    const content = readFileSync(join(folder, output), 'utf8');
    expect(content).toContain('&#60;a&#38;b&#62;.g2o');
    expect(content).not.toMatch(/<a&b>|private-folder/);
  }
});

test('a wrong extension or a missing file is refused, and nothing is written', () => {
  const folder = scratchFolder();
  expect(blockslam(folder, 'view -o map.png')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('.html or .svg'),
  });
  expect(blockslam(folder, 'view missing.g2o')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('missing.g2o'),
  });
  expect(readdirSync(folder)).toEqual([]);
});
