/** An incremental solver that is edited at random keeps the answers of a batch on the graph that it has then. */

import { expect } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { marginals } from '../../../src/index.ts';
import { drawScene } from './generate.ts';
import { expectOracleAnswers, expectSameCovariance } from './judge.ts';
import { Linearization } from './oracle.ts';
import { addTo, graphOf, tightSolver } from './problem.ts';
import { seededTest } from './seeds.ts';

const UPDATES = 6;

seededTest('after edges and vertices are removed, put back, fixed and freed', (seed, show) => {
  const { exact } = drawScene(seed);
  const random = new Random(seed);
  const slam = addTo(tightSolver(), exact);
  const handles = new Map(Array.from(slam.toGraph().edges(), ({ handle }, at) => [exact.edges[at], handle]));
  let { vertices } = exact;
  slam.update();
  for (let update = 0; update < UPDATES; update++) {
    for (let edits = 1 + random.below(3); edits > 0; edits--) {
      const [edge, vertex] = [exact.edges, vertices].map((items) => items[random.below(items.length)]);
      const choice = random.below(8);
      if (choice < 5 && handles.has(edge)) {
        slam.removeEdge(handles.get(edge));
        handles.delete(edge);
      } else if (choice < 5 && edge.ids.every((id) => slam.hasVertex(id))) {
        const before = new Set(Array.from(slam.toGraph().edges(), ({ handle }) => handle));
        const added = [
          ...addTo(slam, { vertices: [], edges: [edge] })
            .toGraph()
            .edges(),
        ];
        handles.set(edge, added.find(({ handle }) => !before.has(handle)).handle);
      } else if (choice < 7) {
        slam[vertex.fixed ? 'free' : 'fix'](vertex.id);
        vertices = vertices.map((own) => (own === vertex ? { ...own, fixed: !own.fixed } : own));
      } else if (vertices.length > 1) {
        slam.removeVertex(vertex.id);
        vertices = vertices.filter((own) => own !== vertex);
        for (const own of handles.keys()) if (own.ids.includes(vertex.id)) handles.delete(own);
      }
    }
    const { waiting } = slam.update();
    const problem = show({ vertices, edges: [...handles.keys()] });
    expectOracleAnswers(new Linearization(problem), slam.marginals);
    expect(waiting, 'waiting').toEqual(slam.marginals.undetermined);
    const batch = marginals(graphOf(problem));
    const sizeOf = (gauge) => gauge.flatMap(({ held }) => held).length;
    expect(sizeOf(slam.marginals.gauge), "entries held, against a batch's").toBe(sizeOf(batch.gauge));
  }
});

seededTest('after vertices of any type are marginalised', (seed, show) => {
  const problem = show(drawScene(seed).exact);
  const random = new Random(seed);
  const slam = addTo(tightSolver(), problem);
  const linear = new Linearization(problem);
  let ids = problem.vertices.map(({ id }) => id);
  slam.update();
  for (let update = 0; update < UPDATES && ids.length > 2; update++) {
    const leaving = Array.from({ length: 1 + random.below(2) }, () => ids[random.below(ids.length)]);
    ids = ids.filter((id) => !leaving.includes(id));
    slam.marginalize(leaving);
    const { waiting, warnings } = slam.update();
    if (warnings.some((warning) => warning.includes('still waiting'))) return;
    expect(waiting, 'waiting').toEqual(slam.marginals.undetermined);
    expectOracleAnswers(linear, slam.marginals, ids);
    const copy = marginals(slam.toGraph());
    expectOracleAnswers(linear, copy, ids);
    if (JSON.stringify(copy.gauge) !== JSON.stringify(slam.marginals.gauge)) continue;
    for (const { row, values } of copy.covariances())
      expectSameCovariance(slam.covariance(row).values, values, `covariance(${row})`);
  }
});
