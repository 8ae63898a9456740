import { Graph } from '../../graph/graph.ts';
import type { OutputFormat } from '../format.ts';

/** What `Graph` tells of each vertex and edge, one a line. Ids are strings, since they go up to 2⁶⁴. */
export const jsonOutput: OutputFormat = {
  name: 'json',
  extensions: ['.json'],
  *write(store) {
    const graph = Graph.of(store);
    yield '{"vertices": [';
    yield* items(graph.vertices(), ({ id, type, estimate = null, fixed }) => ({
      id: String(id),
      type: type.name,
      estimate,
      fixed,
    }));
    yield '\n], "edges": [';
    yield* items(graph.edges(), ({ type, vertices, measurement, parameters, information, robust, rejected }) => ({
      type: type.name,
      vertices: vertices.map(String),
      measurement,
      parameters,
      information,
      robust,
      rejected,
    }));
    yield store.marginalizedChi2 === 0 ? '\n]}\n' : `\n], "marginalizedChi2": ${store.marginalizedChi2}}\n`;
  },
};

function* items<Item>(all: Iterable<Item>, toJson: (item: Item) => object): Generator<string> {
  let separator = '\n';
  for (const item of all) {
    yield separator + JSON.stringify(toJson(item));
    separator = ',\n';
  }
}
