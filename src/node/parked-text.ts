import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TextFile } from '../../datasets/text/text-file.ts';

/**
 * A text that can wait on disk while its graph is solved, since it is needed again only to save that. The copy has no
 * name, so nothing else can change it, and it goes with the process.
 */
export class ParkedText implements TextFile {
  readonly name: string | undefined;
  readonly size: number;
  private readonly lengths: number[];
  /** The pages, or the descriptor of their copy. */
  private content: readonly Uint8Array[] | number;

  constructor({ name, size, pages }: TextFile) {
    this.name = name;
    this.size = size;
    this.lengths = pages.map(({ length }) => length);
    this.content = pages;
  }

  /** Brings them back into memory, if they were parked. */
  get pages(): readonly Uint8Array[] {
    const copy = this.content;
    if (typeof copy !== 'number') return copy;
    let position = 0;
    this.content = this.lengths.map((length) => {
      const page = new Uint8Array(length);
      if (readSync(copy, page, 0, length, position) < length) throw new Error('The copy of the input is cut short.');
      position += length;
      return page;
    });
    closeSync(copy);
    return this.content;
  }

  /** Where `folder` cannot take the copy, the text stays in memory. */
  park(folder: string): void {
    const path = join(folder, `blockslam-${crypto.randomUUID()}`);
    let copy: number | undefined;
    try {
      copy = openSync(path, 'wx+', 0o600);
      unlinkSync(path);
      for (const page of this.pages) writeFileSync(copy, page);
      this.content = copy;
    } catch {
      if (copy !== undefined) closeSync(copy);
    }
  }
}
