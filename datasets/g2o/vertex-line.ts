import type { Scanner } from '../text/scanner.ts';
import { recipeOf, type Recipe } from './recipe.ts';
import { wrongCount, type VertexTag } from './tag.ts';

/** Reads the estimates on the lines of one tag. */
export class VertexLine {
  readonly tag: VertexTag;
  readonly fieldCount: number;
  /** The normalised numbers of the last line. */
  readonly estimate: Float64Array;
  private readonly fields: Float64Array;

  constructor(tag: VertexTag) {
    this.tag = tag;
    this.fieldCount = tag.layout?.fieldCount ?? tag.type.identity.length;
    this.estimate = new Float64Array(tag.type.identity.length);
    this.fields = tag.layout ? new Float64Array(this.fieldCount) : this.estimate;
  }

  /** How a pass can read such lines, if one can. */
  get recipe(): Recipe | undefined {
    const { tag, fieldCount } = this;
    return recipeOf([{ start: 0, count: fieldCount, written: tag.layout }], [tag.type]);
  }

  /** Reads from behind the id to the end of the line. Returns where the estimate's last field ends. */
  read(scanner: Scanner): number {
    const { tag, fields, fieldCount, estimate } = this;
    let count = 0;
    while (count < fieldCount && scanner.hasField()) scanner.numberInto(fields, count++);
    const end = scanner.at;
    if (count === tag.shortForm) fields.set(tag.type.identity.slice(count), count);
    else if (count < fieldCount) scanner.refuse(wrongCount(tag, 1 + fieldCount, 1 + count));
    else if (scanner.hasField()) this.skipExtras(scanner);

    const fault = tag.layout?.decode(fields, estimate) ?? tag.type.normalize?.(estimate, 0);
    if (fault !== undefined) scanner.refuse(`in ${tag.name}, ${fault}.`);
    return end;
  }

  private skipExtras(scanner: Scanner): void {
    const expected = this.tag.extras?.length ?? 0;
    const found = scanner.numbersInto(new Float64Array(expected));
    const before = 1 + this.fieldCount;
    if (found !== expected) scanner.refuse(wrongCount(this.tag, before + expected, before + found));
  }
}
