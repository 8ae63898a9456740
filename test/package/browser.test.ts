import { readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { Browser } from 'playwright-core';
import { Rolldown } from 'tsdown';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { optimize, simulate } from '../../src/index.ts';
import { HAS_BROWSER, launchBrowser } from '../browser.ts';
import { ROOT } from './run.ts';

const TYPES: Record<string, string> = { '.html': 'text/html', '.js': 'text/javascript' };

describe.runIf(HAS_BROWSER)('the library in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => void (browser = await launchBrowser()), 120_000);
  afterAll(() => browser.close());

  /** Opens the example, with every request answered by `contentOf`, and checks what it says against Node. */
  async function expectExampleToSolve(contentOf: (path: string) => string, headers: Record<string, string> = {}) {
    const page = await browser.newPage();
    const errors: string[] = [];
    page.on('pageerror', ({ message }) => errors.push(message));
    page.on('console', (message) => errors.push(message.text()));
    await page.route('**', (route) => {
      const { pathname } = new URL(route.request().url());
      return route.fulfill({ body: contentOf(pathname), contentType: TYPES[extname(pathname)], headers });
    });
    await page.goto('http://example.test/examples/browser/index.html');
    const { chi2, iterations } = optimize(simulate('manhattan', { poses: 1000 }).graph);
    expect(errors).toEqual([]);
    expect(await page.textContent('p')).toBe(`chi2 ${chi2.toFixed(3)} after ${iterations} iterations`);
  }

  test('the example runs on the built files as they are', () =>
    expectExampleToSolve((path) => readFileSync(join(ROOT, path), 'utf8')));

  test('it bundles with no polyfill, and runs under a policy that allows only wasm-unsafe-eval', async () => {
    const logs: string[] = [];
    const input = join(ROOT, 'examples/browser/main.js');
    const bundle = await Rolldown.rolldown({
      input,
      platform: 'browser',
      checks: { pluginTimings: false },
      onLog: (_, { message }) => void logs.push(message),
    });
    const [{ code, imports }] = (await bundle.generate()).output;
    await bundle.close();
    expect({ logs, imports }).toEqual({ logs: [], imports: [] });
    const html = '<canvas></canvas><p></p><script type="module" src="main.js"></script>';
    const policy = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'";
    await expectExampleToSolve((path) => (path.endsWith('.js') ? code : html), { 'Content-Security-Policy': policy });
  });
});
