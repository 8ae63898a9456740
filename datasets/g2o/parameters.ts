import type { VertexId } from '../../graph/ids.ts';
import type { Source } from '../source.ts';
import type { Scanner } from '../text/scanner.ts';
import { normalizeAll, totalSize, wrongCount, type ParameterTag, type Tag } from './tag.ts';

interface Parameter {
  readonly tag: ParameterTag;
  readonly values: Float64Array;
  readonly line: number;
}

/** The `PARAMS_…` lines of a graph, which have ids of their own. */
export class Parameters {
  private readonly byId = new Map<VertexId, Parameter>();
  private readonly source: Source;
  private readonly tags: ReadonlyMap<string, Tag>;

  constructor(source: Source, tags: ReadonlyMap<string, Tag>) {
    this.source = source;
    this.tags = tags;
  }

  ids(): Set<VertexId> {
    return new Set(this.byId.keys());
  }

  /** Reads from behind the tag. An id may come again with the same values, as when files are joined. */
  read(tag: ParameterTag, scanner: Scanner, line: number): void {
    const values = new Float64Array(totalSize(tag.quantities));
    if (!scanner.hasField()) scanner.refuse(wrongCount(tag, 1 + values.length, 0));
    const id = scanner.id();
    const count = scanner.numbersInto(values);
    if (count !== values.length) scanner.refuse(wrongCount(tag, 1 + values.length, 1 + count));
    const fault = normalizeAll(tag.quantities, values);
    if (fault !== undefined) scanner.refuse(`in ${tag.name}, ${fault}.`);

    const first = this.byId.get(id);
    if (!first) this.byId.set(id, { tag, values, line });
    else if (first.tag !== tag || first.values.some((value, at) => value !== values[at])) {
      scanner.refuse(`parameter ${id} has other values on ${this.source.describeLine(first.line)}.`);
    }
  }

  /** The values that an id on the scanner's line names. */
  valuesFor(tag: ParameterTag, id: VertexId, scanner: Scanner): Float64Array {
    const parameter =
      this.byId.get(id) ??
      this.readAhead().get(id) ??
      scanner.refuse(`the edge needs a line "${tag.name} ${id} …", and there is none.`);
    if (parameter.tag !== tag) scanner.refuse(`parameter ${id} is a ${parameter.tag.name}, not a ${tag.name}.`);
    return parameter.values;
  }

  private readAhead(): ReadonlyMap<VertexId, Parameter> {
    for (const [scanner, linesBefore] of this.source.scanners()) {
      while (scanner.nextLine()) {
        const tag = scanner.hasField() ? this.tags.get(scanner.word()) : undefined;
        if (tag?.kind === 'parameter') this.read(tag, scanner, linesBefore + scanner.line);
      }
    }
    return this.byId;
  }
}
