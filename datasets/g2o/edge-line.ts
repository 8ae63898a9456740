import { constantCount, sizeOf, type Quantity } from '../../graph/edge-type.ts';
import type { VertexId } from '../../graph/ids.ts';
import { zeroAmong } from '../../graph/unit-constants.ts';
import { triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import { countedFromHere, type Source } from '../source.ts';
import type { Scanner } from '../text/scanner.ts';
import { congruence, packedIdentity, packSymmetric, plausibility } from './information.ts';
import type { Parameters } from './parameters.ts';
import { recipeOf, type Recipe } from './recipe.ts';
import { identities, normalizeAll, wrongCount, type EdgeTag } from './tag.ts';

/** Reads the lines of one tag in one file. */
export class EdgeLine {
  readonly tag: EdgeTag;
  /** The vertex ids and the parameter ids of the last line, and its row for an `EdgeTable`. */
  readonly ids: VertexId[];
  readonly references: VertexId[] = [];
  readonly row: Float64Array;
  private readonly source: Source;
  private readonly parameters: Parameters;
  private readonly dimension: number;
  /** The quantities that are written on the line. */
  private readonly quantities: readonly Quantity[];
  private readonly idFields: number;
  private readonly constantFields: number;
  private readonly weightFields: number;
  private readonly informationStart: number;
  private readonly fields: Float64Array;
  /** The first lines with and without weights. A file that has both has been cut short or damaged. */
  private weightedLine = 0;
  private unweightedLine = 0;
  private hasIgnoredOffset = false;

  constructor(tag: EdgeTag, source: Source, parameters: Parameters) {
    const { type } = tag;
    this.tag = tag;
    this.source = source;
    this.parameters = parameters;
    this.dimension = type.dimension;
    this.quantities = tag.inlineParameters ? [type.measurement, ...type.parameters] : [type.measurement];
    this.informationStart = constantCount(type);
    this.idFields = type.vertices.length + (tag.references?.length ?? 0);
    this.constantFields =
      tag.layout?.fieldCount ?? (tag.inlineParameters ? this.informationStart : sizeOf(type.measurement));
    this.weightFields = tag.weights?.fieldCount(type.dimension) ?? triangleSize(type.dimension);
    this.fields = new Float64Array(this.constantFields + type.dimension ** 2);
    this.ids = type.vertices.map(() => 0);
    this.row = new Float64Array(this.informationStart + triangleSize(type.dimension));
    this.row.set(identities(type.parameters), sizeOf(type.measurement));
  }

  get isUnweighted(): boolean {
    return this.unweightedLine > 0;
  }

  /** How a pass can read lines that are like the last one, if one can. */
  get recipe(): Recipe | undefined {
    const { tag } = this;
    if (tag.frame || tag.landmarkOffset || this.isUnweighted || this.hasIgnoredOffset) return undefined;
    const constants = { start: 0, count: this.constantFields, written: tag.layout };
    const weights = { start: this.informationStart, count: this.weightFields, written: tag.weights };
    return recipeOf([constants, weights], this.quantities);
  }

  /** Reads from behind the tag to the end of the line. */
  read(scanner: Scanner, line: number): void {
    const { tag, ids, row, fields, constantFields, informationStart } = this;
    for (let at = 0; at < ids.length; at++) {
      if (!scanner.hasField()) this.refuseCount(line, at);
      ids[at] = scanner.id();
    }
    if (tag.landmarkOffset) ids[1] = Number(ids[1]) + tag.landmarkOffset;
    if (tag.references) this.readReferences(scanner, line);
    const weightCount = scanner.numbersInto(fields) - constantFields;

    if (weightCount === this.weightFields && !tag.weights) {
      for (let at = 0; at < weightCount; at++) row[informationStart + at] = fields[constantFields + at];
    } else row.set(this.otherWeights(weightCount, line), informationStart);
    if (weightCount === 0) this.unweightedLine ||= line;
    else this.weightedLine ||= line;
    if (this.weightedLine > 0 && this.unweightedLine > 0) {
      this.refuseCount(this.unweightedLine, this.idFields + constantFields);
    }

    if (!tag.layout) for (let at = 0; at < constantFields; at++) row[at] = fields[at];
    const fault =
      tag.layout?.decode(fields, row) ?? normalizeAll(this.quantities, row) ?? zeroAmong(tag.type.units, row);
    if (fault !== undefined) scanner.refuse(`in ${tag.name}, ${fault}.`);
    if (tag.frame) {
      const ours = congruence(row.subarray(informationStart), tag.frame.theirsByOurs(row), this.dimension);
      row.set(ours, informationStart);
    }
    const look = plausibility(row, informationStart);
    if (look !== 'plausible') this.pointOut(look, line);
  }

  private readReferences(scanner: Scanner, line: number): void {
    const { name, type, references = [], ignoresReferences } = this.tag;
    for (let index = 0, to = sizeOf(type.measurement); index < references.length; index++) {
      if (!scanner.hasField()) this.refuseCount(line, this.ids.length + index);
      this.references[index] = scanner.id();
      const values = this.parameters.valuesFor(references[index], this.references[index], scanner);
      if (!ignoresReferences) for (let at = 0; at < values.length; at++) this.row[to + at] = values[at];
      else if (identities(references[index].quantities).some((neutral, at) => neutral !== values[at])) {
        this.hasIgnoredOffset = true;
        this.warn('offset', line, `${name} names a sensor offset, which is not applied, as in g2o`);
      }
      to += values.length;
    }
  }

  /** The information of a line that has a dialect's weights, none at all, or a whole matrix. */
  private otherWeights(count: number, line: number): ArrayLike<number> {
    const { tag, dimension, ids } = this;
    const fields = this.fields.subarray(this.constantFields);
    if (count === 0) {
      this.warn('unweighted', line, `${tag.name} has no information matrix, so the identity is used`);
      return packedIdentity(dimension);
    }
    if (tag.weights && count === this.weightFields) {
      const information = tag.weights.decode(fields, dimension, ids[0] > ids[1]);
      return typeof information === 'string'
        ? this.source.refuse(`in ${tag.name}, ${information}.`, line)
        : information;
    }
    const found = this.idFields + this.constantFields + count;
    if (tag.weights || count !== dimension ** 2) this.refuseCount(line, found);
    const doubt = `With ${found} they would end in a whole information matrix, but that is not symmetric.`;
    return (
      packSymmetric(fields, dimension) ??
      this.source.refuse(`${tag.name} needs ${this.fieldCount} numbers, found ${found}. ${doubt}`, line)
    );
  }

  private pointOut(look: 'zero' | 'garbage' | 'overflow', line: number): void {
    const subject = `the information of ${this.tag.name}`;
    if (look === 'overflow') this.source.refuse(`${subject} overflows.`, line);
    else if (look === 'zero') this.warn(look, line, `${subject} is all zeros, so the edge has no effect`);
    else this.warn(look, line, `${subject} has absurdly small or large entries, like uninitialised memory`);
  }

  private get fieldCount(): number {
    return this.idFields + this.constantFields + this.weightFields;
  }

  private refuseCount(line: number, found: number): never {
    return this.source.refuse(wrongCount(this.tag, this.fieldCount, found), line);
  }

  private warn(topic: string, line: number, message: string): void {
    this.source.warn(`${topic} ${this.tag.name}`, line, (count) => `${message} (${countedFromHere(count, 'edge')}).`);
  }
}
