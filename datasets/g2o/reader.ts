import type { VertexId } from '../../graph/ids.ts';
import { GraphStore } from '../../graph/store.ts';
import { ALIVE } from '../../graph/assembly/flags.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { LIMITS } from '../limits.ts';
import { countedFromHere, type Source } from '../source.ts';
import type { Scanner } from '../text/scanner.ts';
import { TextArena } from '../text/text-arena.ts';
import { EdgeLine } from './edge-line.ts';
import { TaggedOrigin } from './origin.ts';
import { Parameters } from './parameters.ts';
import { RunReader } from './run-reader.ts';
import { wrongCount, type Tag } from './tag.ts';
import { UnknownLines } from './unknown-lines.ts';
import { VertexLine } from './vertex-line.ts';

/** A set of tags, and how to read them. */
export interface Grammar {
  readonly format: string;
  /** By the word that starts a line, in upper case. */
  readonly tags: ReadonlyMap<string, Tag>;
}

/** Reads a line from behind its tag. */
type LineReader = (scanner: Scanner, line: number) => void;

/** Whether a file's first line, read up to here, is prose such as "Odometry of run 3" that starts like a tag. */
export function isTitle(word: string, scanner: Scanner): boolean {
  return /^[A-Z]+$/.test(word) && !(scanner.hasField() && scanner.startsWithDigit());
}

/**
 * Reads tagged lines into a graph, in any order: first `read`, then `finish`. O(bytes). It reads the first line of each
 * tag itself, and whatever is unusual. The rest goes through a `RunReader`.
 */
export class TaggedReader {
  /** Whether `read` has met one of its `stopWords`. */
  hasStopped = false;
  private readonly unknown: UnknownLines;
  private readonly store = new GraphStore();
  private readonly source: Source;
  private readonly grammar: Grammar;
  private readonly parameters: Parameters;
  private readonly idleLines = new Set<number>();
  private readonly unweightedLines = new Set<number>();
  private readonly decimalMarks = new Set<string>();
  private readonly absentFixIds = new Set<VertexId>();
  private readonly invertedPoses = new Set<VertexId>();
  private readonly fixes: { id: VertexId; line: number }[] = [];
  /** The lines of the files that have been read to their end. */
  private lineCount = 0;
  private passiveLineCount = 0;
  private lastVertexLine = 0;

  constructor(source: Source, grammar: Grammar) {
    this.source = source;
    this.grammar = grammar;
    this.parameters = new Parameters(source, grammar.tags);
    this.unknown = new UnknownLines(source);
  }

  /** It gives up at an unknown tag that is among `stopWords`. */
  read(onProgress?: (share: number) => void, stopWords: readonly string[] = []): this {
    const text = TextArena.borrow();
    try {
      const runs = new RunReader(this.store, text);
      for (const [scanner, linesBefore] of this.source.scanners(onProgress)) {
        this.readFile(scanner, linesBefore, runs, stopWords);
        if (this.hasStopped) break;
      }
      this.passiveLineCount += runs.passiveLineCount;
      this.lastVertexLine = Math.max(this.lastVertexLine, runs.lastVertexLine);
    } finally {
      text.giveBack();
    }
    this.store.edges.trim();
    return this;
  }

  finish(strict?: boolean): GraphStore {
    const { store, source, grammar, lineCount, idleLines, unweightedLines, decimalMarks } = this;
    if (store.vertices.slots.count === 0) {
      const cause = lineCount === 0 ? 'it is empty' : 'no line is a vertex or an edge of a known kind';
      source.refuse(`nothing to optimize: ${cause}.${this.unknown.describe()}`, 0);
    }
    this.reportUndefinedVertices();
    this.applyFixes();
    for (const edge of store.edges.unclamped.keys()) {
      const wording = 'the information has a negative eigenvalue, which is taken as zero';
      source.warn('indefinite', store.edges.lines[edge], (count) => `${wording} (${countedFromHere(count, 'edge')}).`);
    }
    const transcript = {
      source,
      tags: grammar.tags,
      lineCount,
      edgeCount: store.edges.slots.count,
      lastVertexLine: Math.max(this.lastVertexLine, this.fixes.at(-1)?.line ?? 0),
      passiveLineCount: this.passiveLineCount,
      idleLines,
      foreignIds: this.unknown.vertexIds,
      absentFixIds: this.absentFixIds,
      parameterIds: this.parameters.ids(),
      unweightedLines,
      decimalMarks,
    };
    store.origin = new TaggedOrigin(grammar.format, source.warnings(strict), transcript, this.invertedPoses);
    return store;
  }

  private readFile(scanner: Scanner, linesBefore: number, runs: RunReader, stopWords: readonly string[]): void {
    const readers = new Map<string, LineReader>();
    let isFirst = true;
    for (runs.beginFile(); scanner.nextLine(); runs.read(scanner, linesBefore)) {
      if (!scanner.hasField()) {
        if (scanner.hasComment()) this.passiveLineCount++;
        continue;
      }
      const line = linesBefore + scanner.line;
      const word = scanner.word();
      let reader = readers.get(word);
      if (!reader) {
        const tag = this.grammar.tags.get(word);
        const spelling = tag && scanner.spelling();
        if (tag && isFirst && isTitle(word, scanner)) this.idleLines.add(line);
        else if (spelling) readers.set(word, (reader = this.readerOf(tag, spelling, runs)));
        isFirst = false;
      }
      if (reader) reader(scanner, line);
      else {
        this.passiveLineCount++;
        this.unknown.read(word, scanner, line);
        this.hasStopped = this.unknown.words.has(word) && stopWords.includes(word);
        if (this.hasStopped) return;
      }
    }
    this.lineCount += scanner.line;
    if (scanner.decimalMark) this.decimalMarks.add(scanner.decimalMark);
  }

  private readerOf(tag: Tag, word: Uint8Array, runs: RunReader): LineReader {
    let isLearnt = false;
    switch (tag.kind) {
      case 'vertex': {
        const vertexLine = new VertexLine(tag);
        runs.learnVertices(word, vertexLine);
        return (scanner, line) => this.readVertex(vertexLine, scanner, line);
      }
      case 'edge': {
        const edgeLine = new EdgeLine(tag, this.source, this.parameters);
        const ends = new Int32Array(tag.type.vertices.length);
        return (scanner, line) => {
          if (!this.readEdge(edgeLine, ends, scanner, line) || isLearnt) return;
          runs.learnEdges(word, edgeLine);
          isLearnt = true;
        };
      }
      case 'parameter':
        return (scanner, line) => this.parameters.read(tag, scanner, line);
      case 'fix':
        return (scanner, line) => {
          if (!scanner.hasField()) scanner.refuse(`${tag.name} needs the id of a vertex.`);
          while (scanner.hasField()) this.fixes.push({ id: scanner.id(), line });
        };
      case 'data':
        if (!tag.warning) runs.learnData(word);
        return (_, line) => {
          this.passiveLineCount++;
          if (tag.warning) this.warn(tag.warning, line, 'line');
        };
    }
  }

  private readVertex(vertexLine: VertexLine, scanner: Scanner, line: number): void {
    const { vertices } = this.store;
    if (!scanner.hasField()) scanner.refuse(wrongCount(vertexLine.tag, 1 + vertexLine.fieldCount, 0));
    const id = scanner.id();
    vertexLine.read(scanner);
    this.lastVertexLine = line;
    const vertex = this.vertexOf(vertexLine.tag.type, id, line);
    if (!vertices.hasEstimate(vertex)) {
      vertices.setEstimate(vertex, vertexLine.estimate);
      vertices.lines[vertex] = line;
      if (vertexLine.tag.isInverted) this.invertedPoses.add(id);
    } else if (vertices.lines[vertex] <= this.lineCount) {
      this.warn('an earlier file has this vertex too, and its estimate is used', line, 'line');
    } else
      scanner.refuse(`vertex ${id} is defined twice, first on ${this.source.describeLine(vertices.lines[vertex])}.`);
  }

  /** Returns whether it has added an edge. */
  private readEdge(edgeLine: EdgeLine, ends: Int32Array, scanner: Scanner, line: number): boolean {
    const { edges } = this.store;
    edgeLine.read(scanner, line);
    if (edgeLine.isUnweighted) this.unweightedLines.add(line);
    const { ids, row } = edgeLine;
    const { type } = edgeLine.tag;
    let isLoop = false;
    for (let at = 0; at < ends.length; at++) {
      ends[at] = this.vertexOf(type.vertices[at], ids[at], line);
      for (let before = 0; before < at; before++) isLoop ||= ends[before] === ends[at];
    }
    if (isLoop) {
      this.passiveLineCount++;
      this.idleLines.add(line);
      this.warn('an edge from a vertex to itself is not optimized', line, 'edge');
    } else if (edges.add(type, ends, row, line) >= LIMITS.edges) {
      scanner.refuse(`there are more edges than the limit of ${LIMITS.edges}.`);
    }
    return !isLoop;
  }

  /** Finds the vertex, or adds it. Until a line defines it, its line is the first that names it. */
  private vertexOf(type: VertexType, id: VertexId, line: number): number {
    const { vertices } = this.store;
    const vertex = vertices.indexOf(id);
    if (vertex === NO_VERTEX) {
      if (vertices.slots.end === LIMITS.vertices) {
        this.source.refuse(`there are more vertices than the limit of ${LIMITS.vertices}.`, line);
      }
      return vertices.add(type, id, line);
    }
    if (vertices.type(vertex) !== type) {
      const other = `a ${vertices.type(vertex).name} on ${this.source.describeLine(vertices.lines[vertex])}`;
      this.source.refuse(`vertex ${id} is a ${type.name} here, but ${other}.`, line);
    }
    return vertex;
  }

  /** Such a vertex has no flag but `ALIVE`, since none is fixed yet. */
  private reportUndefinedVertices(): void {
    const { vertices } = this.store;
    const { flags } = vertices;
    for (let vertex = flags.indexOf(ALIVE); vertex >= 0; vertex = flags.indexOf(ALIVE, vertex + 1)) {
      const line = vertices.lines[vertex];
      vertices.lines[vertex] = 0;
      if (this.lastVertexLine === 0) continue;
      const id = vertices.ids[vertex];
      const isForeign = this.unknown.vertexIds.has(id);
      const cause = isForeign
        ? 'has an unknown tag, so its line is neither read nor updated'
        : 'has no line of its own';
      const wording = `vertex ${id} ${cause}. It starts from its edges`;
      this.source.warn(cause, line, (count) => `${wording} (${countedFromHere(count, 'vertex', 'vertices')}).`);
    }
  }

  private applyFixes(): void {
    const { vertices } = this.store;
    for (const { id, line } of this.fixes) {
      const vertex = vertices.indexOf(id);
      if (vertex === NO_VERTEX) {
        this.absentFixIds.add(id);
        this.warn('FIX names a vertex that is not in the graph', line, 'id');
        continue;
      }
      if (!vertices.hasEstimate(vertex)) {
        vertices.setEstimate(vertex, vertices.type(vertex).identity);
        this.warn('FIX names a vertex that has no estimate, which is then held at the origin', line, 'id');
      }
      vertices.setFixed(vertex, true);
    }
  }

  private warn(message: string, line: number, unit: string): void {
    this.source.warn(message, line, (count) => `${message} (${countedFromHere(count, unit)}).`);
  }
}
