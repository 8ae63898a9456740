/** The one format that holds all of a graph, a vertex or an edge a line. Ids are strings, since they go up to 2⁶⁴. */

import { copied } from '../../blockmatrix/dense/rows.ts';
import { isBuiltIn, isVertexType, type Type } from '../../graph/built-in-types.ts';
import { measurementCopy, sortedIds, vertexCopy } from '../../graph/copies.ts';
import { constantCount } from '../../graph/edge-type.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { OutputFormat, WriteOptions } from '../format.ts';

/** Version 1 has no such field, and only what version 2 has for each vertex up to `fixed`, and for each edge up to `robust`. */
export const VERSION = 2;
export const MARGINAL_PRIOR = 'MarginalPrior';

export const jsonOutput: OutputFormat = {
  name: 'json',
  extensions: ['.json'],
  *write(store, options) {
    const { vertices, edges } = store;
    const ownTypes = ownTypesOf(store, options);
    const own = (type: Type) => (ownTypes.has(type) ? { own: true } : {});
    yield `{"version": ${VERSION}, "vertices": [`;
    yield* items(sortedIds(store), (id) => {
      const { type, estimate = null, fixed, held, lower, upper, time } = vertexCopy(store, vertices.indexOf(id));
      const inverted = store.origin?.invertedPoses?.has(id) || undefined;
      return { id: String(id), type: type.name, estimate, fixed, held, lower, upper, time, inverted, ...own(type) };
    });
    yield '\n], "edges": [';
    const all = edges.all();
    const hasHistory = all.length < edges.slots.end || all.some((edge) => edges.handle(edge) !== edge);
    yield* items(all, (edge) => ({
      ...(edges.type(edge).marginal ? priorOf(store, edge) : { ...edgeOf(store, edge), ...own(edges.type(edge)) }),
      handle: hasHistory ? edges.handle(edge) : undefined,
    }));
    const rest = JSON.stringify(restOf(store)).slice(1, -1);
    yield `\n]${rest && `, ${rest}`}}\n`;
  },
};

function edgeOf(store: GraphStore, edge: number): object {
  const { type, vertices, measurement, parameters, information, robust, rejected } = measurementCopy(store, edge);
  const common = (robust && store.edges.kernels.get(edge) === store.edges.commonKernel) || undefined;
  return {
    type: type.name,
    vertices: vertices.map(String),
    measurement,
    parameters,
    information,
    robust,
    common,
    rejected,
  };
}

/** Its information is the identity. */
function priorOf({ vertices, edges }: GraphStore, edge: number): object {
  const type = edges.type(edge);
  return {
    type: MARGINAL_PRIOR,
    vertices: Array.from(edges.ends(edge), (vertex) => String(vertices.ids[vertex])),
    measurement: copied(edges.values(edge), 0, constantCount(type)),
    members: type.marginal?.members.map(({ action, leader, hasJoint }) => ({ action, leader, hasJoint })),
    rank: type.dimension,
    alwaysCounts: type.marginal?.alwaysCounts,
  };
}

function restOf({ edges, marginalizedChi2, marginalizedIds: { ranges }, checkpoint }: GraphStore): object {
  const nextHandles = edges.nextHandles();
  return {
    nextHandles: nextHandles.length > 0 ? nextHandles : undefined,
    marginalizedChi2: marginalizedChi2 || undefined,
    marginalizedIds: ranges.length > 0 ? ranges.map((range) => range.map(String)) : undefined,
    solver: checkpoint && { ...checkpoint, anchors: checkpoint.anchors.map(String) },
  };
}

/** They are saved by name, so two with one name get a warning. */
function ownTypesOf({ vertices, edges }: GraphStore, { onWarning }: WriteOptions): Set<Type> {
  const tables = [...vertices.tables, ...edges.tables.filter(({ type }) => !type.marginal)];
  const types = tables.flatMap(({ type, rows }) => (rows.count > 0 && !isBuiltIn(type) ? [type] : []));
  const twin = types.find((type, at) =>
    types.slice(0, at).some((other) => other.name === type.name && isVertexType(other) === isVertexType(type)),
  );
  if (twin)
    onWarning?.(`Two types are named ${twin.name}, so the json output cannot tell them apart. Give each its own name.`);
  return new Set(types);
}

function* items<Item>(all: Iterable<Item>, toJson: (item: Item) => object): Generator<string> {
  let separator = '\n';
  for (const item of all) {
    yield separator + JSON.stringify(toJson(item));
    separator = ',\n';
  }
}
