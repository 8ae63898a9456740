/** What a file format provides. `read.ts` and `write.ts` list the formats. */

import type { EdgeType } from '../graph/edge-type.ts';
import type { GraphStore } from '../graph/store.ts';
import type { VertexType } from '../graph/vertex-type.ts';
import type { Piece } from './text/output.ts';
import type { TextFile } from './text/text-file.ts';

/** How `readGraph` and `loadGraph` read. */
export interface ReadOptions {
  /** The format's name, such as `toro`. Without it, the format is told from the content. */
  readonly format?: string;
  /** Refuse a file that would be read with a warning. */
  readonly strict?: boolean;
  /** Types of your own, each with a `tag`. The types of an edge's vertices come with it. */
  readonly types?: readonly (VertexType | EdgeType)[];
  /** Reads a tag as another: `{ MY_POSE: 'VERTEX_SE2' }`. */
  readonly aliases?: Readonly<Record<string, string>>;
  /** Called now and then with the share that has been read, from 0 to 1. */
  readonly onProgress?: (share: number) => void;
}

/** How `writeGraph` and `saveGraph` write. */
export interface WriteOptions {
  /** The format's name, such as `tum`. */
  readonly format?: string;
  /** For `writeGraph` with the format `colmap`, which is a folder: which of its files to give, such as `images.txt`. */
  readonly file?: string;
  /** Write every line anew in the standard form, rather than keep the lines of the file that was read. */
  readonly tidy?: boolean;
  /** Told what the format cannot hold and leaves out. */
  readonly onWarning?: (warning: string) => void;
  /** Called now and then with the share that has been written, from 0 to 1. */
  readonly onProgress?: (share: number) => void;
}

export interface InputFormat {
  readonly name: string;
  /** Whether the content is in this format. A format without this is read only by name, or by way of g2o's reader. */
  recognizes?(files: readonly TextFile[]): boolean;
  /**
   * The same, for a format with no mark of its own. It is asked only about what the other formats have refused: a row of
   * numbers may just as well begin a BAL file, or stand in a g2o file as a title.
   */
  resembles?(files: readonly TextFile[]): boolean;
  read(files: readonly TextFile[], options: ReadOptions): GraphStore;
}

export interface Folder {
  readonly files: readonly string[];
  /** Files that are not written, and that other programs would believe over those that are. */
  readonly rivals: readonly string[];
}

export interface OutputFormat {
  readonly name: string;
  /** In lower case, with the dot. */
  readonly extensions: readonly string[];
  /** If it is not one file. `write` is then called for each, with the option `file`. */
  readonly folder?: Folder;
  write(store: GraphStore, options: WriteOptions): Iterable<Piece>;
}
