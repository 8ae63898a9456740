import { InputError, type Place } from '../../graph/errors.ts';
import type { GraphStore, Origin } from '../../graph/store.ts';
import { Source } from '../source.ts';
import type { Scanner } from '../text/scanner.ts';
import type { TextFile } from '../text/text-file.ts';

/** What a bundle file says besides the problem, for the writers. Vertices and edges go by index. */
export interface Annotations {
  /** Red, green and blue, for each vertex. */
  readonly colours?: Uint8Array;
  /** By edge, the index of its feature in its image. */
  readonly keys?: ArrayLike<number>;
  /** By vertex, the id that it has in its own file of a COLMAP model. */
  readonly fileIds?: readonly number[];
  readonly images?: ReadonlyMap<number, Image>;
  /** By the vertex of the intrinsics, the width and the height in pixels. */
  readonly frames?: ReadonlyMap<number, readonly number[]>;
}

export interface Image {
  readonly name: string;
  /** The vertex of its intrinsics. */
  readonly intrinsics: number;
  /** u, v of each feature, also of those that are of no point. */
  readonly features: Float64Array;
}

/** The origin of a graph that was read from a bundle file. It does not keep the text, which may be huge. */
export class BundleOrigin implements Origin {
  readonly format: string;
  readonly warnings: readonly string[];
  readonly annotations: Annotations;
  private readonly source: Source;

  constructor(format: string, source: Source, strict: boolean | undefined, annotations: Annotations = {}) {
    this.format = format;
    this.warnings = source.warnings(strict);
    this.annotations = annotations;
    this.source = source.withoutText();
  }

  locate(line: number): Pick<Place, 'file' | 'line'> {
    return this.source.locate(line);
  }
}

/** The annotations hold for a vertex or an edge only if it has a line: any other was added later. */
export function annotationsOf({ origin }: GraphStore): Annotations {
  return origin instanceof BundleOrigin ? origin.annotations : {};
}

/** Undefined unless the vertex was read with one. */
export function colourOf(store: GraphStore, vertex: number): string | undefined {
  const { colours } = annotationsOf(store);
  return store.vertices.lines[vertex] > 0 ? colours?.subarray(3 * vertex, 3 * vertex + 3).join(' ') : undefined;
}

/** For the formats whose indices count within one file. */
export function openSingle(
  files: readonly TextFile[],
  format: string,
  onProgress?: (share: number) => void,
): { source: Source; scanner: Scanner } {
  if (files.length !== 1)
    throw new InputError(`A ${format} file is a whole problem, and cannot be joined with others.`);
  const source = new Source(files);
  const [[scanner]] = source.scanners(onProgress);
  return { source, scanner };
}
