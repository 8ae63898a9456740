import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { analyze } from '../../../factor/cholesky/plan-matrix.ts';
import { ROOT } from '../../../factor/cholesky/elimination-tree.ts';
import { expanded, fromLists, graphOf, type Link } from '../ordering/graphs.ts';

/** Eliminates node by node, on sets: for each node, the later nodes of its column. */
function columnsByElimination(neighbors: number[][], order: number[]): Set<number>[] {
  const columns = neighbors.map((list) => new Set(list));
  for (const node of order) {
    for (const one of columns[node]) {
      columns[one].delete(node);
      for (const other of columns[node]) if (other !== one) columns[one].add(other);
    }
  }
  return columns;
}

test('a plan has exactly the rows that eliminating node by node gives, with cliques and groups too', () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 60 }), fc.nat(4), (seed, count, cliqueCount) => {
      const random = new Random(seed);
      const nodes = Array.from({ length: count }, (_, node) => node);
      const shuffled = () =>
        nodes
          .map((node) => [random.uniform(), node])
          .sort(([a], [b]) => a - b)
          .map(([, node]) => node);
      const links = nodes.map((): Link => [random.below(count), random.below(count)]);
      const cliques = Array.from({ length: cliqueCount }, () => shuffled().slice(0, 1 + random.below(5)));
      const graph = graphOf(
        nodes.map(() => 1 + random.below(9)),
        links,
        cliques,
      );
      const groups = Int32Array.from(nodes, () => Number(random.below(8) === 0));
      const order = shuffled();
      const plan = analyze(graph, Int32Array.from(order), groups);

      const columns = columnsByElimination(fromLists(expanded(graph).neighbors), order);
      const { stepOf } = plan;
      const size = (list: number[]) => list.reduce((sum, node) => sum + graph.sizes[node], 0);
      const fronts = fromLists(plan.variables);
      fronts.forEach((variables, front) => {
        const pivots = variables.slice(0, plan.pivotCount[front]);
        const below = new Set(pivots.flatMap((node) => [...columns[node]]).filter((node) => !pivots.includes(node)));
        const rows = [...below].sort((one, other) => stepOf[one] - stepOf[other]);
        expect(variables).toEqual([...pivots, ...rows]);
        expect([plan.columns[front], plan.rows[front]]).toEqual([size(pivots), size(rows)]);
        expect(plan.parent[front]).toBe(rows.length > 0 ? plan.frontOf[rows[0]] : ROOT);
        expect(new Set(pivots.map((node) => groups[node])).size).toBe(1);
      });
      expect([...stepOf].sort((one, other) => one - other)).toEqual(nodes);
      cliques.forEach((clique, at) => expect(fronts[plan.cliqueFront[at]]).toEqual(expect.arrayContaining(clique)));
    }),
    { seed: 8, numRuns: 200 },
  );
});
