/** Reads what writer.ts writes, and what any earlier release has written. */

import type { EdgeOptions } from '../../graph/arguments.ts';
import { builtInType, isType, isVertexType, type Type } from '../../graph/built-in-types.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import { addEdge, addVertex, checkEdge } from '../../graph/edits.ts';
import { InputError, located } from '../../graph/errors.ts';
import type { VertexId } from '../../graph/ids.ts';
import { GraphStore } from '../../graph/store.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import type { InputFormat, ReadOptions } from '../format.ts';
import { describeBytes } from '../limits.ts';
import { concatenate, type TextFile } from '../text/text-file.ts';
import { Fields, idOf, missing } from './fields.ts';
import { addPrior } from './prior.ts';
import { MARGINAL_PRIOR, VERSION } from './writer.ts';

/** The text becomes one string, and V8's are shorter than 2²⁹. */
const MOST_BYTES = 500 * 2 ** 20;

export const jsonInput: InputFormat = {
  name: 'json',
  recognizes: ([first]) =>
    /^\s*\{\s*"/.test(
      String.fromCharCode(...(first?.pages.slice(0, 4) ?? []).flatMap((page) => [...page.subarray(0, 64)])),
    ),
  read(files, options) {
    if (files.length !== 1) throw new InputError('A json file is a whole graph, and cannot be joined with others.');
    return new JsonReader(files[0], options).read();
  },
};

class JsonReader {
  private readonly store = new GraphStore();
  private readonly file: TextFile;
  private readonly options: ReadOptions;
  private readonly types = new Map<string, Type>();
  private readonly invertedPoses = new Set<VertexId>();
  private readonly unknownFields = new Set<string>();
  /** Version 1 does not say which types are a user's own. */
  private isVersioned = false;

  constructor(file: TextFile, options: ReadOptions) {
    this.file = file;
    this.options = options;
  }

  read(): GraphStore {
    const { store, invertedPoses } = this;
    const file = this.file.name;
    const root = this.at('', () => new Fields(parse(this.file)));
    const [vertices, edges] = this.at('', () => listsOf(root));
    this.isVersioned = root.any('version') !== undefined;
    vertices.forEach((value, at) => this.item(`vertices[${at}]`, value, (fields) => this.addVertex(fields)));
    this.at('', () => expectHandles(store, edges, root));
    edges.forEach((value, at) => this.item(`edges[${at}]`, value, (fields) => this.addEdge(fields)));
    this.at('', () => readHistory(store, root));
    const unknown = [...this.unknownFields, ...root.unknown].slice(0, 5).map((name) => JSON.stringify(name));
    const warnings = unknown.length > 0 ? [`Fields that are not known are left out: ${unknown.join(', ')}.`] : [];
    if (this.options.strict && warnings.length > 0)
      throw new InputError(`${warnings[0]} Strict reading refuses this.`, { file });
    store.origin = {
      format: 'json',
      warnings: warnings.map((warning) => located(warning, { file })),
      invertedPoses,
      locate: () => ({ file }),
    };
    this.options.onProgress?.(1);
    return store;
  }

  /** Gives an error the file, and the place in it. */
  private at<Result>(path: string, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof InputError) || error.line !== undefined) throw error;
      throw new InputError(path ? `${path}: ${error.message}` : error.message, {
        file: this.file.name,
        vertex: error.vertex,
      });
    }
  }

  private item(path: string, value: unknown, add: (fields: Fields) => void): void {
    this.at(path, () => {
      const fields = new Fields(value);
      add(fields);
      for (const name of fields.unknown) this.unknownFields.add(name);
    });
  }

  private addVertex(fields: Fields): void {
    const id = idOf(fields.any('id') ?? missing('id'));
    const [isFixed, held] = [fields.flag('fixed'), fields.list('held') as boolean[] | undefined];
    addVertex(this.store, this.typeOf(fields, true) as VertexType, id, fields.numbers('estimate'), {
      fixed: isFixed || held,
      lower: fields.numbers('lower', -Infinity),
      upper: fields.numbers('upper', Infinity),
      time: fields.number('time'),
    });
    if (fields.flag('inverted')) this.invertedPoses.add(id);
  }

  private addEdge(fields: Fields): void {
    const { store } = this;
    const { edges } = store;
    fields.any('handle');
    if (fields.text('type') === MARGINAL_PRIOR && !fields.flag('own')) return void addPrior(store, fields);
    const type = this.typeOf(fields, false) as EdgeType;
    const ids = (fields.list('vertices') ?? missing('vertices')).map(idOf);
    const options = {
      information: fields.numbers('information'),
      parameters: fields.list('parameters'),
      robust: fields.any('robust'),
    };
    const checked = checkEdge(
      store,
      type,
      ids,
      fields.numbers('measurement') ?? missing('measurement'),
      options as EdgeOptions,
    );
    const kernel = fields.flag('common') && checked.kernel ? (edges.commonKernel ??= checked.kernel) : checked.kernel;
    const edge = addEdge(store, { ...checked, kernel });
    if (fields.flag('rejected')) edges.rejected.add(edge);
  }

  /** A type that is marked as a user's own is never taken for a built-in one of its name. */
  private typeOf(fields: Fields, isVertex: boolean): Type {
    const [name, isOwn] = [fields.text('type'), fields.flag('own')];
    const key = `${isVertex} ${isOwn} ${name}`;
    const known = this.types.get(key);
    if (known) return known;
    const isWanted = (type: Type | undefined) => type?.name === name && isVertexType(type) === isVertex;
    const given = givenTypes(this.options).filter(isWanted);
    const builtIn = builtInType(name);
    const own = given.filter((type) => type !== builtIn);
    if (own.length > 1) throw new InputError(`several of the given types are named ${name}.`);
    const type = !isOwn && isWanted(builtIn) && (this.isVersioned || own.length === 0) ? builtIn : own[0];
    if (!type)
      throw new InputError(
        `there is no ${isVertex ? 'vertex' : 'edge'} type ${JSON.stringify(name)}. Pass a type of your own in the option types.`,
      );
    this.types.set(key, type);
    return type;
  }
}

function parse({ pages, size, name }: TextFile): unknown {
  if (size > MOST_BYTES) throw new InputError(`a json file may have at most ${describeBytes(MOST_BYTES)}.`);
  const text = new TextDecoder().decode(concatenate(pages));
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = Number(/position (\d+)/.exec((error as Error).message)?.[1] ?? text.length);
    const isAtEnd = position >= text.trimEnd().length && !text.trimEnd().endsWith(']}');
    const line = text.slice(0, position).trimEnd().split('\n').length;
    throw new InputError(`this is not valid JSON.${isAtEnd ? ' Is the file cut short?' : ''}`, { file: name, line });
  }
}

function listsOf(root: Fields): [vertices: unknown[], edges: unknown[]] {
  const version = root.number('version') ?? 1;
  if (version > VERSION)
    throw new InputError(
      `this json file has version ${version}, and this release reads up to ${VERSION}. Upgrade blockslam.`,
    );
  const [vertices, edges] = [root.any('vertices'), root.any('edges')];
  if (Array.isArray(vertices) && Array.isArray(edges)) return [vertices, edges];
  throw new InputError('this JSON holds no graph, which has the lists "vertices" and "edges".');
}

function givenTypes({ types = [] }: ReadOptions): Type[] {
  if (!Array.isArray(types) || !types.every(isType)) throw new InputError('types is a list of vertex and edge types.');
  return [...new Set(types.flatMap((type: Type) => (isVertexType(type) ? [type] : [type, ...type.vertices])))];
}

function expectHandles({ edges }: GraphStore, items: readonly unknown[], root: Fields): void {
  const handles = items.map((item) => (item as { handle?: number } | null)?.handle ?? undefined);
  if (!edges.expectHandles(handles.concat(root.numbers('nextHandles') ?? [])))
    throw new InputError(
      'the handles of the edges repeat, or are not those of one graph. Take them out to get new ones.',
    );
}

/** What marginalisation has left, and the solver that did it. */
function readHistory(store: GraphStore, root: Fields): void {
  store.marginalizedChi2 = root.number('marginalizedChi2') ?? 0;
  const { ranges } = store.marginalizedIds;
  for (const range of root.list('marginalizedIds') ?? []) {
    const [first, last] = Array.isArray(range) && range.length === 2 ? range.map(idOf) : [1, 0];
    if (first > last || first <= (ranges.at(-1)?.[1] ?? -1))
      throw new InputError('"marginalizedIds" must be ascending pairs of ids.');
    ranges.push([first, last]);
  }
  if (root.any('solver') === undefined) return;
  const solver = new Fields(root.any('solver'));
  const options = new Fields(solver.any('options') ?? {});
  const names = ['iterations', 'tolerance', 'linear', 'robust'].filter((name) => options.any(name) !== undefined);
  store.checkpoint = {
    options: Object.fromEntries(names.map((name) => [name, options.any(name)])),
    anchors: solver.list('anchors')?.map(idOf) ?? [],
    isEdited: solver.flag('isEdited'),
  };
}
