/** What a click on a vertex or an edge tells. */

import type { Place } from '../../graph/errors.ts';
import { Graph } from '../../graph/graph.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Item } from './model.ts';
import { formatValue } from './numbers.ts';

const MOST_LINKS = 6;

export interface Details {
  readonly title: string;
  readonly rows: readonly (readonly [name: string, value: string])[];
  /** An edge's vertices, or a vertex's worst edges. */
  readonly links: readonly { readonly item: Item; readonly label: string; readonly note: string }[];
}

/** `errors` is each edge's chi2, and `covariance` that of the vertex's position. */
export function vertexDetails(
  store: GraphStore,
  vertex: number,
  errors: Float64Array,
  covariance?: number[][],
): Details {
  const { vertices, edges } = store;
  const own = Array.from(edges.all().filter((edge) => edges.ends(edge).includes(vertex)));
  const worst = own.sort((one, other) => errors[other] - errors[one]).slice(0, MOST_LINKS);
  return {
    title: store.describeVertex(vertex) + (vertices.isFixed(vertex) ? ', fixed' : ''),
    rows: present([
      ['estimate', formatNumbers(vertices.estimate(vertex))],
      [
        'σ of position',
        covariance &&
          formatNumbers(
            covariance.map((row, axis) => Math.sqrt(row[axis])),
            3,
          ),
      ],
      ['edges', String(own.length)],
      ['read from', lineOf(store.placeOfVertex(vertex))],
    ]),
    links: worst.map((index) => ({
      item: { kind: 'edge', index },
      label: store.describeEdge(index),
      note: `χ² ${formatNumbers([errors[index]], 3)}`,
    })),
  };
}

export function edgeDetails(store: GraphStore, edge: number, errors: Float64Array, isRejected: boolean): Details {
  const { type, measurement, information } = Graph.of(store).edge(store.edges.handle(edge));
  return {
    title: store.describeEdge(edge) + (isRejected ? ', rejected' : ''),
    rows: present([
      ['χ²', formatValue(errors[edge])],
      ['measurement', formatNumbers(measurement)],
      ['diagonal of Ω', formatNumbers(information.filter((_, at) => at % (type.dimension + 1) === 0))],
      ['read from', lineOf(store.placeOfEdge(edge))],
    ]),
    links: Array.from(store.edges.ends(edge), (index) => ({
      item: { kind: 'vertex', index },
      label: store.describeVertex(index),
      note: '',
    })),
  };
}

/** By default to four decimals, however large the number, as map coordinates need. */
function formatNumbers(numbers: ArrayLike<number>, digits?: number): string {
  const round = (value: number) => (digits || Math.abs(value) < 1 ? value.toPrecision(digits ?? 4) : value.toFixed(4));
  return Array.from(numbers, (value) => Number(round(value))).join('  ');
}

function lineOf(place: Place): string | undefined {
  return place.line === undefined ? undefined : `${place.file}:${place.line}`;
}

function present(rows: (readonly [string, string | undefined])[]): Details['rows'] {
  return rows.flatMap(([name, value]) => (value ? [[name, value] as const] : []));
}
