/** Puts the viewer's built parts and a graph's files into one HTML page. */

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import type { TextFile } from '../../datasets/text/text-file.ts';
import { describeBytes } from '../../datasets/limits.ts';
import { InputError } from '../../graph/errors.ts';
import { gzip } from '../node/compression.ts';
import { escapeMarkup } from '../viewer/markup.ts';
import type { Payload } from '../viewer/protocol.ts';

/** In base 64, more than this would be near the longest string that a browser has. */
const MOST_PACKED_BYTES = 2 ** 28;

export async function assemblePage(
  title: string,
  texts: readonly TextFile[],
  settings: Omit<Payload, 'worker' | 'files'>,
): Promise<string> {
  const payload: Payload = { ...settings, worker: built('worker.js'), files: await packed(texts) };
  // Inside a script, HTML gives a meaning to these two only.
  const script = built('page.js').replace(/<(?=\/script|!--)/gi, '\\x3c');
  const style = built('page.css');
  const slots: Record<string, string> = {
    title: escapeMarkup(title),
    policy: [
      "default-src 'none'",
      `script-src ${hashOf(script)} 'wasm-unsafe-eval'`,
      `style-src ${hashOf(style)}`,
      'worker-src blob:',
      'img-src data:',
    ].join('; '),
    style: `<style>${style}</style>`,
    scripts: [
      `<script id="payload" type="application/json">${JSON.stringify(payload).replaceAll('<', '\\u003c')}</script>`,
      `<script>${script}</script>`,
    ].join('\n'),
  };
  return built('page.html').replace(/{{(\w+)}}/g, (_, slot: string) => slots[slot]);
}

async function packed(texts: readonly TextFile[]): Promise<Payload['files']> {
  const files = [];
  let size = 0;
  for (const { name = '', pages } of texts) {
    const bytes = await buffer(gzip.compress(pages));
    if ((size += bytes.length) > MOST_PACKED_BYTES) {
      const limit = `${describeBytes(MOST_PACKED_BYTES)} when compressed`;
      throw new InputError(`a page holds no more than ${limit}. Make one with no file, and drop this into it.`, {
        file: name,
      });
    }
    files.push({ name, content: bytes.toString('base64') });
  }
  return files;
}

/** The build puts the viewer's parts in a folder beside the command line's code. A parser would drop each CR. */
function built(name: string): string {
  return readFileSync(new URL(`viewer/${name}`, import.meta.url), 'utf8').replace(/\r\n?/g, '\n');
}

function hashOf(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}
