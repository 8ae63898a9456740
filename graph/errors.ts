/** A whole number from 0 to 2⁶⁴ − 1. Ids come back as numbers up to 2⁵³ − 1, and as bigints above. */
export type VertexId = number | bigint;

/** What an error is about, as far as that is known. */
export interface Place {
  readonly file?: string;
  /** Counted from 1. */
  readonly line?: number;
  readonly vertex?: VertexId;
  /** The edge's handle. */
  readonly edge?: number;
}

/** `file:line: message`, with whichever of the two are known. */
export function located(message: string, { file, line }: Place): string {
  if (file === undefined) return line === undefined ? message : `line ${line}: ${message}`;
  return line === undefined ? `${file}: ${message}` : `${file}:${line}: ${message}`;
}

/** An error that knows its place. The message starts with the file and the line, where there are any. */
export abstract class PlacedError extends Error implements Place {
  readonly file?: string;
  readonly line?: number;
  readonly vertex?: VertexId;
  readonly edge?: number;

  constructor(message: string, place: Place = {}) {
    super(located(message, place));
    ({ file: this.file, line: this.line, vertex: this.vertex, edge: this.edge } = place);
  }
}

/** A file or an argument is wrong. Nothing has been changed. */
export class InputError extends PlacedError {
  override readonly name = 'InputError';
}

/** The input is well formed but has no solution that can be computed. Nothing has been changed. */
export class SolveError extends PlacedError {
  override readonly name = 'SolveError';
}
