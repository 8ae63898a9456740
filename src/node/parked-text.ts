import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TextFile } from '../../datasets/text/text-file.ts';

/**
 * Moves a text's pages to disk, from where each is read whenever it is asked for. The copy has no name, so nothing else
 * can change it, and it lasts as long as the process. Where `folder` cannot take it, the text stays in memory.
 */
export function parkText({ pages }: TextFile, folder: string): void {
  const copy = namelessCopy(pages, folder);
  if (copy === undefined) return;
  for (let index = 0, position = 0; index < pages.length; index++) {
    const { length } = pages[index];
    Object.defineProperty(pages, index, { get: readPage.bind(undefined, copy, position, length) });
    position += length;
  }
}

/** Returns its descriptor. */
function namelessCopy(pages: readonly Uint8Array[], folder: string): number | undefined {
  const path = join(folder, `blockslam-${crypto.randomUUID()}`);
  let copy: number | undefined;
  try {
    copy = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    for (const page of pages) writeFileSync(copy, page);
    return copy;
  } catch {
    if (copy !== undefined) closeSync(copy);
    return undefined;
  }
}

function readPage(copy: number, position: number, length: number): Uint8Array {
  const page = new Uint8Array(length);
  if (readSync(copy, page, 0, length, position) < length) throw new Error('The copy of the input is cut short.');
  return page;
}
