// A plugin for the bundler. It solves the samples with the sources that are being built, and writes all that they ask of
// blockmatrix/wasm/shelf.ts in the place of stock.ts. Nothing is kept from one build to the next.

import { Buffer } from 'node:buffer';
import { rmSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Rolldown } from 'tsdown';
import { assemble } from './assemble.js';
import { solveSamples } from './samples.js';

const pathOf = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));

let code;

export const stock = {
  name: 'stock',
  load: {
    filter: { id: /blockmatrix[\\/]wasm[\\/]stock\.ts$/ },
    handler: async () => ({ code: await (code ??= generate()), moduleType: 'js' }),
  },
};

async function generate() {
  const { library, shelf } = await importSources();
  const entries = stockOf(library, shelf).map((entry) => `  ${entry},\n`);
  return `import { fromBase64 } from './encoding.ts';\nexport const STOCK = {\n${entries.join('')}};\n`;
}

async function importSources() {
  const folder = pathOf(`build/samples-${process.pid}`);
  const input = { library: pathOf('src/index.ts'), shelf: pathOf('blockmatrix/wasm/shelf.ts') };
  const bundle = await Rolldown.rolldown({
    input,
    platform: 'node',
    plugins: [assemble],
    checks: { pluginTimings: false },
  });
  try {
    await bundle.write({ dir: folder });
    const [library, shelf] = await Promise.all(
      Object.keys(input).map((name) => import(pathToFileURL(`${folder}/${name}.js`))),
    );
    return { library, shelf };
  } finally {
    await bundle.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The entries of `STOCK` as JavaScript. Each is a function, so that it is decoded only when it is asked for. */
function stockOf(library, { watchShelf }) {
  const sources = new Map();
  watchShelf((label, data) => {
    const source = sourceOf(data, label);
    if ((sources.get(label) ?? source) !== source) throw new Error(`"${label}" stands for two things on the shelf.`);
    sources.set(label, source);
  });
  solveSamples(library);
  return Array.from(sources, ([label, source]) => `${JSON.stringify(label)}: () => (${source})`);
}

/** An expression that makes a copy of the value. */
export function sourceOf(value, label) {
  const list = (items) => Array.from(items, (item) => sourceOf(item, label)).join();
  if (value instanceof Uint8Array) return `fromBase64("${Buffer.from(value).toString('base64')}")`;
  if (ArrayBuffer.isView(value)) return `new ${value.constructor.name}([${list(value)}])`;
  if (Array.isArray(value)) return `[${list(value)}]`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (Object.is(value, -0)) return '-0';
  if (value === null || ['number', 'boolean', 'undefined'].includes(typeof value)) return String(value);
  if (Object.getPrototypeOf(value) !== Object.prototype) {
    throw new Error(`"${label}" holds a ${value.constructor?.name}, which cannot be shelved.`);
  }
  return `{${Object.entries(value).map(([key, own]) => `${JSON.stringify(key)}:${sourceOf(own, label)}`)}}`;
}
