/** Runs of usual lines go through passes, and all else line by line. Both ways must give the same. */

import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { g2oOutput } from '../../datasets/tagged-formats.ts';
import { Scanner } from '../../datasets/text/scanner.ts';
import { readGraph, simulate, writeGraph, type Graph } from '../../src/index.ts';
import { contents, written } from './contents.ts';
import { DIALECT_SAMPLES, G2O_SAMPLES } from './samples.ts';

/** What is read, with its lines, and what is written after some estimates have moved and some edges have gone. */
function outcome(text: string) {
  let graph: Graph;
  try {
    graph = readGraph(text);
  } catch (error) {
    return String(error);
  }
  const { vertices, edges } = graph.store;
  const read = JSON.stringify([
    contents(graph),
    graph.warnings,
    Array.from(vertices.all(), (vertex) => vertices.lines[vertex]),
    Array.from(edges.all(), (edge) => [edges.lines[edge], edges.isDefinite(edge)]),
  ]);
  for (const vertex of vertices.all()) if (vertex % 3 > 0) vertices.estimate(vertex)[0] += 7 ** -(vertex % 12);
  for (const edge of edges.all()) if (edge % 11 === 10) edges.remove(edge);
  return { read, kept: written(graph), tidy: written(graph, { tidy: true }) };
}

function withRuns<Result>(areDue: boolean, work: () => Result): Result {
  const isRunDue = vi.spyOn(Scanner.prototype, 'isRunDue').mockReturnValue(areDue);
  try {
    return work();
  } finally {
    isRunDue.mockRestore();
  }
}

function expectSameBothWays(text: string): void {
  expect(withRuns(true, () => outcome(text))).toEqual(withRuns(false, () => outcome(text)));
}

const textOf = (graph: Graph, format: string) => Buffer.from(writeGraph(graph, { format })).toString();

test('every tag, when its lines come again', () => {
  for (const text of [...Object.values(G2O_SAMPLES), ...Object.values(DIALECT_SAMPLES)]) {
    expectSameBothWays(text + text.replace(/^VERTEX.*\n/gm, ''));
  }
});

test('files in any order, with odd and bad fields', () => {
  const texts = [
    textOf(simulate('sphere', { poses: 12 }).graph, 'g2o'),
    textOf(simulate('landmarks', { poses: 12 }).graph, 'g2o'),
    textOf(simulate('manhattan', { poses: 20 }).graph, 'toro'),
    textOf(simulate('manhattan', { poses: 20 }).graph, 'g2o')
      .replace(/^VERTEX.*\n/gm, '')
      .replaceAll('EDGE_SE2', 'EDGE2'),
    textOf(simulate('bundle', { poses: 3, points: 8 }).graph, 'bal'),
  ];
  const odd = '0|1|-1|3.|2.5e3|1e-160|1e150|1e999|1,5|x||1 1|#|//|\n|\n\n%\n|\nFIX 1\n|4294967297|\v2'.split('|');
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.option(fc.constantFrom(...odd), { freq: 2 })), {
    maxLength: 4,
  });
  const breaks = fc.constantFrom('\n', '\r\n', '\r');
  const property = fc.property(fc.constantFrom(...texts), edits, breaks, (text, changes, lineBreak) => {
    const lines = text.split('\n').map((line) => line.split(' '));
    for (const [one, other, field] of changes) {
      const line = lines[one % lines.length];
      if (field === null) lines.splice(other % lines.length, 0, ...lines.splice(one % lines.length, 1));
      else line[other % line.length] = field;
    }
    expectSameBothWays(lines.map((line) => line.join(' ')).join(lineBreak));
  });
  fc.assert(property, { seed: 1, numRuns: 250 });
});

test('a long file takes few lines one by one, wherever its windows end', () => {
  const text = textOf(simulate('manhattan', { poses: 1500 }).graph, 'g2o').replaceAll('\n', '\r\n');
  expectSameBothWays(text.replaceAll('.', ','));
  const word = vi.spyOn(Scanner.prototype, 'word');
  const saved = Buffer.from(writeGraph(readGraph(text))).toString();
  const count = word.mock.calls.length;
  word.mockRestore();
  expect(saved).toBe(text);
  expect(count).toBeLessThan(text.split('\n').length / 50);
});

test('a graph can be read and written while another is being written', () => {
  const [outer, inner] = [1, 2].map((seed) => textOf(simulate('sphere', { poses: 400, seed }).graph, 'g2o'));
  let saved = '';
  for (const piece of g2oOutput.write(readGraph(outer).store, {})) {
    saved += Buffer.from(piece).toString();
    expect(written(readGraph(inner)).text).toBe(inner);
  }
  expect(saved).toBe(outer);
});
