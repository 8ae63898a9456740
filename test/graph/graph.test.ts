import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Between2, Observation2, Observation3 } from '../../graph/edges.ts';
import { InputError } from '../../graph/errors.ts';
import { Graph } from '../../graph/graph.ts';
import { Point2, Pose2, Pose3 } from '../../graph/vertices.ts';

const contents = (graph: Graph) => ({ vertices: [...graph.vertices()], edges: [...graph.edges()] });

function twoPoses(): Graph {
  const graph = new Graph();
  graph.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  graph.addVertex(Pose2, 1, [1, 0, 0]);
  return graph;
}

describe('vertices', () => {
  test('ids above 2^53 stay apart, and a small bigint is the same id as its number', () => {
    const graph = new Graph();
    for (const [x, id] of [2n ** 64n - 1n, 2n ** 64n - 2n, 7n].entries()) graph.addVertex(Point2, id, [x, 0]);
    expect([...graph.vertices()].map(({ id }) => id)).toEqual([7, 2n ** 64n - 2n, 2n ** 64n - 1n]);
    expect(graph.estimate(7)).toEqual([2, 0]);
    expect(graph.estimate(2n ** 64n - 2n)).toEqual([1, 0]);
  });

  test('a quaternion is normalised on the way in, and estimates are copies', () => {
    const graph = new Graph();
    graph.addVertex(Pose3, 0, [1, 2, 3, 0, 0, 3, 4]);
    graph.estimate(0)[0] = 99;
    expect(graph.estimate(0)).toEqual([1, 2, 3, 0, 0, 0.6, 0.8]);
  });

  test('an edge adds its missing vertices, and fixing one of those holds it at the identity', () => {
    const graph = new Graph();
    graph.addEdge(Observation2, [4, 5], [1, 2]);
    expect(graph.vertex(5)).toEqual({ id: 5, type: Point2, estimate: undefined, fixed: false });
    expect(() => graph.estimate(5)).toThrow('Vertex 5 has no estimate yet');
    graph.fix(4);
    expect(graph.vertex(4)).toEqual({ id: 4, type: Pose2, estimate: [0, 0, 0], fixed: true });
  });
});

describe('edges', () => {
  test.each([
    ['nothing', {}, [1, 0, 0, 1]],
    ['sigmas', { sigmas: [0.5, Infinity] }, [4, 0, 0, 0]],
    ['a triangle', { information: [2, 1, 3] }, [2, 1, 1, 3]],
    ['all entries', { information: [2, 1, 1, 3] }, [2, 1, 1, 3]],
    ['rows', { information: [Float64Array.of(2, 1), Float64Array.of(1, 3)] }, [2, 1, 1, 3]],
    ['a covariance', { covariance: [2, 1, 3] }, [0.6, -0.2, -0.2, 0.4]],
  ])('the information comes from %s', (_, options, expected) => {
    const graph = new Graph();
    const { information } = graph.edge(graph.addEdge(Observation2, [0, 1], [0, 0], options));
    expect(information).toEqual(expected.map((entry) => expect.closeTo(entry, 14)));
  });

  test('a parameter defaults to the identity', () => {
    const graph = new Graph();
    expect(graph.edge(graph.addEdge(Observation3, [0, 1], [1, 2, 3])).parameters).toEqual([[0, 0, 0, 0, 0, 0, 1]]);
  });

  test('the handle of a removed edge is refused, also when its place is taken', () => {
    const graph = twoPoses();
    const removed = graph.addEdge(Between2, [0, 1], [1, 0, 0]);
    graph.removeEdge(removed);
    const added = graph.addEdge(Between2, [0, 1], [2, 0, 0]);
    expect(() => graph.edge(removed)).toThrow(InputError);
    expect(graph.edge(added).measurement).toEqual([2, 0, 0]);
  });

  test('a robust kernel can be set by type and taken off by handle', () => {
    const graph = twoPoses();
    const handles = [0, 1].map((x) => graph.addEdge(Between2, [0, 1], [x, 0, 0]));
    graph.addEdge(Observation2, [0, 2], [1, 0]);
    graph.setRobust(Between2, { kernel: 'huber', width: 2 });
    graph.setRobust(handles[0], undefined);
    expect([...graph.edges()].map(({ robust }) => robust)).toEqual([
      undefined,
      { kernel: 'huber', width: 2 },
      undefined,
    ]);
  });
});

test.each<[string, (graph: Graph) => unknown]>([
  ['Vertex 1 exists already', (graph) => graph.addVertex(Pose2, 1)],
  ['not -1', (graph) => graph.addVertex(Pose2, -1)],
  ['pass a bigint', (graph) => graph.addVertex(Pose2, 2 ** 53)],
  ['needs 3 numbers, found 2', (graph) => graph.addVertex(Pose2, 2, [0, 0])],
  ['the quaternion is zero', (graph) => graph.addVertex(Pose3, 2, [0, 0, 0, 0, 0, 0, 0])],
  ['entry 1 of the estimate is NaN', (graph) => graph.setEstimate(1, [5, NaN, 0])],
  ['There is no vertex 9', (graph) => graph.fix(9)],
  ['it names vertex 7 twice', (graph) => graph.addEdge(Between2, [7, 7], [0, 0, 0])],
  ['vertex 1 is a Pose2, not a Point2', (graph) => graph.addEdge(Observation2, [7, 1], [0, 0])],
  ['negative eigenvalue', (graph) => graph.addEdge(Observation2, [0, 7], [0, 0], { information: [1, 2, 1] })],
  ['not symmetric', (graph) => graph.addEdge(Observation2, [0, 7], [0, 0], { information: [1, 0, 0.5, 1] })],
  ['only one of', (graph) => graph.addEdge(Observation2, [0, 7], [0, 0], { sigmas: [1, 1], covariance: [1, 0, 1] })],
  ['sigma 1 is 0', (graph) => graph.addEdge(Observation2, [0, 7], [0, 0], { sigmas: [1, 0] })],
  ['no option "sigma"', (graph) => graph.addEdge(Observation2, [0, 7], [0, 0], { sigma: 1 } as object)],
  ['positive number', (graph) => graph.addEdge(Observation2, [0, 7], [0, 0], { robust: { kernel: 'dcs', width: 0 } })],
])('a bad call is refused with "%s" and changes nothing', (message, call) => {
  const graph = twoPoses();
  expect(() => call(graph)).toThrow(message);
  expect(() => call(graph)).toThrow(InputError);
  expect(contents(graph)).toEqual(contents(twoPoses()));
});

test('after any edits a graph agrees with a model of plain maps, and its earlier clones have not changed', () => {
  const id = fc.constantFrom<number | bigint>(0, 1, 2, 3, 5000, 2 ** 40, 2n ** 63n);
  const edit = fc.tuple(fc.constantFrom('vertex', 'edge', 'edge', 'remove vertex', 'remove edge'), id, id);
  const property = fc.property(fc.array(edit, { maxLength: 60, size: 'max' }), (edits) => {
    const graph = new Graph();
    const estimates = new Map<number | bigint, number[] | undefined>();
    const edges = new Map<number, [(number | bigint)[], number[]]>();
    const clones: [Graph, object][] = [];
    for (const [step, [kind, first, second]] of edits.entries()) {
      const values = [step, 0, 0];
      if (kind === 'vertex') {
        if (estimates.has(first)) graph.setEstimate(first, values);
        else graph.addVertex(Pose2, first, values);
        estimates.set(first, values);
      } else if (kind === 'edge' && first !== second) {
        edges.set(graph.addEdge(Between2, [first, second], values), [[first, second], values]);
        for (const end of [first, second]) estimates.set(end, estimates.get(end));
      } else if (kind === 'remove vertex' && estimates.delete(first)) {
        graph.removeVertex(first);
        for (const [handle, [ends]] of edges) if (ends.includes(first)) edges.delete(handle);
      } else if (kind === 'remove edge' && edges.size > 0) {
        const handle = [...edges.keys()][step % edges.size];
        graph.removeEdge(handle);
        edges.delete(handle);
      }
      if (step % 10 === 0) clones.push([graph.clone(), contents(graph)]);
    }
    expect(new Map([...graph.vertices()].map((vertex) => [vertex.id, vertex.estimate]))).toEqual(estimates);
    expect(new Map([...graph.edges()].map((edge) => [edge.handle, [edge.vertices, edge.measurement]]))).toEqual(edges);
    expect([graph.vertexCount, graph.edgeCount]).toEqual([estimates.size, edges.size]);
    for (const [clone, snapshot] of clones) expect(contents(clone)).toEqual(snapshot);
  });
  fc.assert(property, { seed: 1 });
});
