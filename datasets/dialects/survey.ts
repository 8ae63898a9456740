import type { VertexId } from '../../graph/ids.ts';
import { Point2, Point3 } from '../../graph/vertices.ts';
import { isTitle } from '../g2o/reader.ts';
import type { Tag } from '../g2o/tag.ts';
import type { Source } from '../source.ts';
import type { Scanner } from '../text/scanner.ts';
import { TextArena } from '../text/text-arena.ts';
import { DIALECT_WORDS, DIALECTS, PLANAR_EDGE_WORDS } from './tags.ts';
import { fitsToroOrder, TO_TORO } from './weights.ts';

/** The measurement of a 2D edge and its six weights. */
const PLANAR_FIELDS = 9;
/** So that a file of prose does not make the search for a word long. */
const MOST_WORDS_LEARNT = 16;

/** A line with the weights of a 2D edge. */
export interface Witness {
  readonly line: number;
  readonly weights: string;
}

/** What the whole input shows about its dialect. */
export interface Survey {
  /** The first line of each word that only a dialect knows. */
  readonly firstLines: Map<string, number>;
  hasVertexLines: boolean;
  /** The first 2D edge with weights; the first whose weights rule out TORO's order; and the same for g2o's order. */
  firstWeighted?: Witness;
  notToroOrder?: Witness;
  notG2oOrder?: Witness;
  /** Of all weights that are on the diagonal in g2o's order. */
  smallestDiagonal: number;
  /** Complete only if there are landmarks. */
  readonly poseIds: Set<VertexId>;
  readonly landmarkIds: Set<VertexId>;
}

/** Goes once through the input, or twice if it has landmarks. It leaves most faults for the reader to name. */
export function survey(source: Source): Survey {
  const all: Tag[] = Object.values(DIALECTS).flat();
  const tags = new Map(all.filter(({ name }) => DIALECT_WORDS.includes(name)).map((tag) => [tag.name, tag]));
  const text = TextArena.borrow();
  try {
    text.passes.beginSurvey(Int32Array.from(TO_TORO));
    return surveyLines(source, tags, text) ?? (surveyLines(source, tags) as Survey);
  } finally {
    text.giveBack();
  }
}

/** With `text`, a pass skips most lines. It then gives up at a landmark, since those call for the ids on all lines. */
function surveyLines(source: Source, tags: ReadonlyMap<string, Tag>, text?: TextArena): Survey | undefined {
  const found: Survey = {
    firstLines: new Map(),
    hasVertexLines: false,
    smallestDiagonal: Infinity,
    poseIds: new Set(),
    landmarkIds: new Set(),
  };
  const fields = new Float64Array(PLANAR_FIELDS);
  const learnt = new Set<string>();
  for (const [scanner, linesBefore] of source.scanners()) {
    for (let records = 0; scanner.nextLine(); text && records > 0 && skipRun(found, scanner, text)) {
      if (!scanner.hasField()) continue;
      const word = scanner.word();
      const spelling = text && !learnt.has(word) && learnt.size < MOST_WORDS_LEARNT && scanner.spelling();
      if (records++ === 0 && isTitle(word, scanner)) continue;
      found.hasVertexLines ||= word.startsWith('VERTEX');
      const tag = tags.get(word);
      if (text && tag && isLandmarkEdge(tag)) return undefined;
      if (spelling) {
        learnt.add(word);
        const ids = tag?.kind === 'edge' ? 2 : Number(tag?.kind === 'vertex');
        text.passes.learnWord(spelling, { ids, isPlanar: PLANAR_EDGE_WORDS.includes(word) });
      }
      if (!tag) continue;
      const line = linesBefore + scanner.line;
      if (!found.firstLines.has(word)) found.firstLines.set(word, line);
      noteIds(found, tag, scanner);
      if (PLANAR_EDGE_WORDS.includes(word) && scanner.numbersInto(fields) === PLANAR_FIELDS) {
        noteWeights(found, fields.subarray(3), line);
      }
    }
  }
  return found;
}

export function isLandmarkEdge(tag: Tag): boolean {
  return tag.kind === 'edge' && (tag.type.vertices[1] === Point2 || tag.type.vertices[1] === Point3);
}

function skipRun(found: Survey, scanner: Scanner, text: TextArena): void {
  if (!scanner.isRunDue()) return;
  const wanted = { weighted: !found.firstWeighted, notToroOrder: !found.notToroOrder, notG2oOrder: !found.notG2oOrder };
  scanner.lineEnd();
  const smallest = scanner.run(text, () => text.briefly((passes) => passes.surveyRun(wanted)));
  found.smallestDiagonal = Math.min(found.smallestDiagonal, smallest);
}

function noteIds({ poseIds, landmarkIds }: Survey, tag: Tag, scanner: Scanner): void {
  if (tag.kind !== 'vertex' && tag.kind !== 'edge') return;
  if (scanner.hasField()) poseIds.add(scanner.id());
  if (tag.kind === 'edge' && scanner.hasField()) (isLandmarkEdge(tag) ? landmarkIds : poseIds).add(scanner.id());
}

function noteWeights(found: Survey, weights: Float64Array, line: number): void {
  const witness = () => ({ line, weights: weights.join(' ') });
  const smallest = Math.min(weights[0], weights[3], weights[5]);
  found.firstWeighted ??= witness();
  if (!found.notToroOrder && !fitsToroOrder(weights)) found.notToroOrder = witness();
  if (smallest <= 0) found.notG2oOrder ??= witness();
  found.smallestDiagonal = Math.min(found.smallestDiagonal, smallest);
}
