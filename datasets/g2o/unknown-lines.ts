import type { VertexId } from '../../graph/ids.ts';
import { countedFromHere, type Source } from '../source.ts';
import { quote, type Scanner } from '../text/scanner.ts';

/** Further unknown tags share one warning, so that a file of prose does not give a warning a line. */
const MOST_TAGS_NAMED = 20;
const MOST_TAGS_IN_A_REFUSAL = 3;

/** The lines that start with no known tag. They play no part in the problem, and are kept on saving. */
export class UnknownLines {
  /** The ids on lines such as `VERTEX_LINE2D 7 …`. */
  readonly vertexIds = new Set<VertexId>();
  readonly words = new Set<string>();
  private readonly source: Source;

  constructor(source: Source) {
    this.source = source;
  }

  /** Reads from behind the line's first word. */
  read(word: string, scanner: Scanner, line: number): void {
    // A lone byte-order mark, from files that were joined, decodes to nothing.
    if (word === '' && !scanner.hasField()) return;
    if (word.includes('\0')) scanner.refuse('the line has zero bytes. Is the file damaged?');
    if (word.startsWith('VERTEX') && scanner.hasField()) {
      const start = scanner.at;
      const isId = /^\d{1,19}$/.test(scanner.field());
      scanner.at = start;
      if (isId) this.vertexIds.add(scanner.id());
    }
    const isNumber = /^[-+.]?\d/.test(word);
    if (!isNumber && this.words.size < MOST_TAGS_NAMED) this.words.add(word);
    const what = this.words.has(word) ? `unknown tag ${quote(word)}` : isNumber ? 'no tag' : 'further unknown tags';
    this.source.warn(what, line, (count) => `${what}: not optimized (${countedFromHere(count, 'line')}).`);
  }

  /** A sentence for the refusal of a file without edges, with a blank before it, or nothing. */
  describe(): string {
    const named = [...this.words].slice(0, MOST_TAGS_IN_A_REFUSAL).map(quote);
    if (named.length === 0) return '';
    const more = this.words.size > named.length ? ' and others' : '';
    const advice = named.some((word) => /[,;|]/.test(word)) ? ' Put blanks or tabs between the fields.' : '';
    return ` Unknown tags: ${named.join(', ')}${more}.${advice}`;
  }
}
