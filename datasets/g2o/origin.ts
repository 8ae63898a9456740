import type { Place } from '../../graph/errors.ts';
import type { VertexId } from '../../graph/ids.ts';
import type { Origin } from '../../graph/store.ts';
import type { Source } from '../source.ts';
import type { Tag } from './tag.ts';

/** What it takes to write the files of a graph again, line for line. */
export interface Transcript {
  readonly source: Source;
  /** By the word that starts a line, in upper case. */
  readonly tags: ReadonlyMap<string, Tag>;
  readonly lineCount: number;
  readonly edgeCount: number;
  /** The last line that defines or fixes a vertex. */
  readonly lastVertexLine: number;
  /** How many lines are comments, data or unknown, which only a writer that keeps lines can save. */
  readonly passiveLineCount: number;
  /** Lines with a known tag that put nothing in the graph, and are kept all the same. */
  readonly idleLines: ReadonlySet<number>;
  /** The lines of edges that have no information matrix. */
  readonly unweightedLines: ReadonlySet<number>;
  /** Ids that lines of unknown vertex tags define, which must not be defined a second time. */
  readonly foreignIds: ReadonlySet<VertexId>;
  /** Ids on `FIX` lines that named no vertex. */
  readonly absentFixIds: ReadonlySet<VertexId>;
  readonly parameterIds: ReadonlySet<VertexId>;
  /** The decimal marks of the files, each `.` or `,`. */
  readonly decimalMarks: ReadonlySet<string>;
}

/** The origin of a graph that was read from tagged lines: g2o's, or a dialect's. */
export class TaggedOrigin implements Origin {
  readonly format: string;
  readonly warnings: readonly string[];
  readonly transcript: Transcript;
  readonly invertedPoses: ReadonlySet<VertexId>;

  constructor(
    format: string,
    warnings: readonly string[],
    transcript: Transcript,
    invertedPoses: ReadonlySet<VertexId>,
  ) {
    this.format = format;
    this.warnings = warnings;
    this.transcript = transcript;
    this.invertedPoses = invertedPoses;
  }

  locate(line: number): Pick<Place, 'file' | 'line'> {
    return this.transcript.source.locate(line);
  }
}
