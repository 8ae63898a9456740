import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { chi2, optimize, readGraph, simulate, writeGraph } from '../../../src/index.ts';
import { HAS_BROWSER, launchBrowser } from '../../browser.ts';
import { dataPath, dataTest } from '../../data.ts';
import { blockslam } from '../command.ts';
import { scratchFolder } from '../scratch.ts';

/** Three poses in a row, with a loop closure that disagrees. The middle one is drawn in the middle. */
const ROW = `VERTEX_SE2 0 0 0 0
VERTEX_SE2 1 1 0 0
VERTEX_SE2 2 2 0 0
EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1
EDGE_SE2 1 2 1 0 0 1 0 0 1 0 1
EDGE_SE2 0 2 5 0 0 1 0 0 1 0 1
`;

/** `VERTEX_SE2 0 0 0 0`, packed by bzip2. */
const BZIP2 = 'QlpoOTFBWSZTWX3eorQAAAheAAAQQABQAAIAHUCgACGhoNAgGmmiACQJtI9unvF3JFOFCQfd6itA';

let browser: Browser;

/** Makes a page with the command line, and opens it offline. The test fails if it logs an error or asks for a file. */
async function openPage(folder: string, args: string): Promise<Page> {
  expect(blockslam(folder, `view ${args}`.trim()).status).toBe(0);
  const page = await browser.newPage({ viewport: { width: 800, height: 600 }, reducedMotion: 'reduce', offline: true });
  const address = pathToFileURL(join(folder, 'map.html')).href;
  const faults: string[] = [];
  page.on('pageerror', ({ message }) => faults.push(message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on(
    'request',
    (request) => request.url() === address || request.url().startsWith('blob:') || faults.push(request.url()),
  );
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(address);
  await settled(page);
  return page;
}

async function settled(page: Page): Promise<void> {
  await page.waitForSelector('body[data-state=ready]', { timeout: 100_000 });
  await page.evaluate(() => new Promise(requestAnimationFrame));
}

async function drop(page: Page, files: Record<string, string | Uint8Array>): Promise<void> {
  const encoded = Object.entries(files).map(([name, content]) => [name, Buffer.from(content).toString('base64')]);
  await page.evaluate((dropped) => {
    const dataTransfer = new DataTransfer();
    for (const [name, content] of dropped) {
      dataTransfer.items.add(new File([Uint8Array.from(atob(content), (byte) => byte.charCodeAt(0))], name));
    }
    document.querySelector('canvas')?.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
  }, encoded);
  await settled(page);
}

async function press(page: Page, name: string): Promise<void> {
  await page.getByRole('button', { name, exact: true }).click();
  await settled(page);
}

async function shownChi2(page: Page): Promise<number> {
  return Number(await page.getAttribute('#chi2', 'title'));
}

async function downloaded(page: Page, button: string) {
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, button)]);
  return { name: download.suggestedFilename(), content: readFileSync(await download.path(), 'utf8') };
}

/** The canvas, as of its next drawing: how many pixels are bright, and their mean column as a share of the width. */
function ink(page: Page): Promise<{ pixels: number; centre: number }> {
  return page.evaluate(async () => {
    const map = document.querySelector('canvas') as HTMLCanvasElement;
    document.querySelector('#position')?.dispatchEvent(new Event('input'));
    await new Promise(requestAnimationFrame);
    const copy = new OffscreenCanvas(map.width, map.height).getContext('2d') as OffscreenCanvasRenderingContext2D;
    copy.drawImage(map, 0, 0);
    const { data } = copy.getImageData(0, 0, map.width, map.height);
    let [pixels, columns] = [0, 0];
    for (let at = 0; at < data.length; at += 4) {
      if (data[at] + data[at + 1] + data[at + 2] < 150) continue;
      pixels++;
      columns += (at / 4) % map.width;
    }
    return { pixels, centre: columns / pixels / map.width };
  });
}

function rowPage(): Promise<Page> {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'row.g2o'), ROW);
  return openPage(folder, 'row.g2o');
}

describe.runIf(HAS_BROWSER)('the page in Chromium', () => {
  beforeAll(async () => void (browser = await launchBrowser()), 120_000);
  afterAll(() => browser.close());

  test("it opens on a simulated graph, solves a dropped file to Node's chi2, and saves the result", async () => {
    const page = await openPage(scratchFolder(), '');
    expect(await page.textContent('#contents')).toContain('2,500 poses');
    expect((await ink(page)).pixels).toBeGreaterThan(10_000);

    const content = writeGraph(simulate('landmarks', { poses: 150 }).graph);
    const expected = optimize(readGraph(content));
    await drop(page, { 'trees.g2o.gz': gzipSync(content) });
    await press(page, 'Optimize');
    expect(await shownChi2(page)).toBeCloseTo(expected.chi2, 6);
    expect(await page.textContent('#status')).toContain(`Converged after ${expected.iterations} iterations`);
    expect(await page.textContent('#curve')).toContain(`iteration ${expected.iterations}`);
    await press(page, 'Before');
    expect(await shownChi2(page)).toBeCloseTo(expected.initialChi2 as number, 4);

    const result = await downloaded(page, 'Save the result');
    expect(result.name).toBe('trees-solved.g2o');
    expect(chi2(readGraph(result.content))).toBeCloseTo(expected.chi2, 6);
    expect((await downloaded(page, 'Save as SVG')).content).toMatch(/^<svg.*trees\.g2o\.gz.*<path/s);
  });

  dataTest("it solves intel.g2o to g2o's chi2", async () => {
    const page = await rowPage();
    await drop(page, { 'intel.g2o': readFileSync(dataPath('pose2d/intel.g2o')) });
    await press(page, 'Optimize');
    expect(await shownChi2(page)).toBeCloseTo(45.0046958, 5);
  });

  test('it reads bzip2, and the files of a COLMAP model in any order', async () => {
    const page = await rowPage();
    await drop(page, { 'one.g2o.bz2': Buffer.from(BZIP2, 'base64') });
    expect(await page.textContent('#contents')).toBe('1 pose');

    const { graph } = simulate('bundle', { poses: 6, points: 100 });
    const names = ['points3D.txt', 'cameras.txt', 'images.txt'];
    await drop(page, Object.fromEntries(names.map((file) => [file, writeGraph(graph, { format: 'colmap', file })])));
    expect(await page.textContent('#contents')).toBe('6 cameras · 100 points · 500 edges');
    expect((await shownChi2(page)) / chi2(graph)).toBeCloseTo(1, 6);
  });

  test("a bad file gets the command line's message, and the open graph stays", async () => {
    const page = await rowPage();
    const folder = scratchFolder();
    for (const content of [`${ROW}EDGE_SE2 0 1 1 0`, 'a shopping list\n', '', 'PK\x03\x04']) {
      writeFileSync(join(folder, 'bad.g2o'), content);
      await drop(page, { 'bad.g2o': content });
      const { status, stderr } = blockslam(folder, 'view bad.g2o');
      expect({ status, stderr }).toEqual({ status: 2, stderr: `error: ${await page.textContent('#error')}\n` });
    }
    await press(page, 'Optimize');
    expect(await shownChi2(page)).toBeCloseTo(3, 9);
    expect(await page.isVisible('#error')).toBe(false);
  });

  test('HTML in a file name or a tag stays text', async () => {
    const folder = scratchFolder();
    const name = '<b>$&{{style}}<!--<script>"map.g2o';
    const tag = '</SCRIPT><IMG/SRC=X>';
    writeFileSync(join(folder, name), `${ROW}${tag} 1 2\n`);
    const page = await openPage(folder, name);
    expect(await page.title()).toBe(`${name} · blockslam`);
    expect(await page.textContent('h1')).toBe(name);
    expect(await page.textContent('#warnings')).toContain(tag);
    await press(page, 'Worst edge');
    await page.getByText(`${name}:6`).waitFor();
    await drop(page, { '<i>bad</i>': 'VERTEX_SE2 0 <u>1 2 3' });
    expect(await page.textContent('#error')).toMatch(/^<i>bad<\/i>:1: .*<u>1/);
    expect(await page.locator('b, i, u, img').count()).toBe(0);
  });

  test('a click tells of a vertex or an edge, a drag pans, and the wheel zooms', async () => {
    const page = await rowPage();
    const { x, y, width, height } = (await page.locator('canvas').boundingBox()) as DOMRect;
    const [middleX, middleY] = [x + width / 2, y + height / 2];
    await page.getByLabel('95% ellipses').check();
    await page.mouse.click(middleX, middleY);
    // Its variance is that of one edge beside two in a row: 2/3.
    await page.getByText(/^0\.816 /).waitFor();
    expect(await page.textContent('#card h2')).toBe('Pose2 1');
    await page.getByLabel('95% ellipses').uncheck();
    await page.getByLabel('Loop closures').uncheck();
    await page.mouse.click(middleX - width / 4, middleY + 2);
    await page.getByRole('heading', { name: 'Between2 edge (0, 1)' }).waitFor();
    await page.keyboard.press('Escape');
    await page.waitForSelector('#card', { state: 'hidden' });

    expect((await ink(page)).centre).toBeCloseTo(0.5, 1);
    await page.mouse.down();
    await page.mouse.move(middleX + width / 4, middleY);
    await page.mouse.up();
    expect((await ink(page)).centre).toBeGreaterThan(0.7);
    await press(page, 'Fit');
    const { pixels } = await ink(page);
    await page.mouse.move(middleX, middleY);
    await page.mouse.wheel(0, 1000);
    await expect.poll(async () => (await ink(page)).pixels, { timeout: 30_000 }).toBeLessThan(0.6 * pixels);
  });

  test('a solve is replayed to its end, and a drag orbits a graph in space', async () => {
    const page = await rowPage();
    const content = writeGraph(simulate('sphere', { poses: 30 }).graph);
    await drop(page, { 'sphere.g2o': content });
    await page.emulateMedia({ reducedMotion: 'no-preference' });
    await press(page, 'Optimize');
    await page.waitForSelector('#after[aria-pressed=true]');
    expect(await shownChi2(page)).toBeCloseTo(optimize(readGraph(content)).chi2, 6);

    const before = await ink(page);
    await page.mouse.move(450, 300);
    await page.mouse.down();
    await page.mouse.move(650, 300);
    await page.mouse.up();
    const after = await ink(page);
    expect(after).not.toEqual(before);
    expect(Math.abs(after.centre - before.centre)).toBeLessThan(0.15);
  });

  test('with --robust it solves as it opens, and tells of the rejected loops', async () => {
    const folder = scratchFolder();
    const { graph, outliers } = simulate('manhattan', { poses: 150, outliers: 0.05 });
    writeFileSync(join(folder, 'loops.g2o'), writeGraph(graph));
    const page = await openPage(folder, 'loops.g2o --robust gnc');
    expect(outliers.length).toBeGreaterThan(1);
    expect(await page.textContent('#status')).toContain(`${outliers.length} edges rejected`);
    const { pixels } = await ink(page);
    await page.getByLabel('Rejected edges').uncheck();
    expect((await ink(page)).pixels).toBeLessThan(pixels);
  });
});
