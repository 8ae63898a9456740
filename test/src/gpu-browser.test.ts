import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { HAS_BROWSER, launchBrowser } from '../browser.ts';

const WEBGPU_ON_THE_CPU = ['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader'];

/** It is text, since Vitest rewrites the imports of a function. */
const PAGE_SCRIPT = `(async () => {
  const [{ Gpu }, { Matrix }] = await Promise.all([import('/gpu.js'), import('/matrix.js')]);
  const gpu = await Gpu.open();
  const keys = Uint32Array.from({ length: 3000 }, (_, at) => (at * 7919) % 3000);
  const a = Matrix.fromDense([[1 / 3, 2, 0], [0, 1 / 7, 0], [5, 0, 1]], 2);
  return { sorted: [...(await gpu.sort(keys))], square: (await gpu.multiply(a, a)).toDense() };
})()`;

test("the built package sorts and multiplies on Chromium's WebGPU", async ({ skip }) => {
  skip(!HAS_BROWSER, 'there is no Chromium for this platform');
  const browser = await launchBrowser(WEBGPU_ON_THE_CPU);
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  // WebGPU needs a secure origin. Every request is answered from here, and none reaches the network.
  await page.route('**/*', (route) => {
    const { pathname } = new URL(route.request().url());
    if (!pathname.endsWith('.js')) return route.fulfill({ contentType: 'text/html', body: '' });
    return route.fulfill({ path: fileURLToPath(new URL(`../../dist${pathname}`, import.meta.url)) });
  });
  await page.goto('http://localhost/');
  const hasAdapter = await page.evaluate('navigator.gpu?.requestAdapter().then(Boolean)');
  skip(!hasAdapter && !process.env.CI, "Chromium's WebGPU has no adapter");

  const square = [
    [1 / 9, 20 / 21, 0],
    [0, 1 / 49, 0],
    [20 / 3, 10, 1],
  ];
  expect(await page.evaluate(PAGE_SCRIPT)).toEqual({
    sorted: [...new Array(3000).keys()],
    square: square.map((row) => row.map((value) => expect.closeTo(value, 12))),
  });
});
