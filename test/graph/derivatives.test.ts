import { Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { Random } from '../../datasets/simulate/random.ts';
import { constantCount, defineEdge, type EdgeType } from '../../graph/edge-type.ts';
import { Between2, Between3 } from '../../graph/edges.ts';
import { Graph } from '../../graph/graph.ts';
import { place, placingOrder, readsOf } from '../../graph/placement.ts';
import { edgeFormula, retractFormula } from '../../graph/trace/formulas.ts';
import { Interpreter } from '../../graph/trace/interpret.ts';
import { Point2, Pose2, Pose3 } from '../../graph/vertices.ts';
import { chi2 } from '../../solvers/batch/chi2.ts';
import { NormalEquations } from '../../solvers/linear/normal-equations.ts';
import { Objective } from '../../solvers/linear/objective.ts';
import { expectClose, randomMatrix } from '../factor/systems.ts';

/** Uses every operation that a residual can. */
const Everything = defineEdge({
  name: 'Everything',
  vertices: [Pose3, Point2, Pose2],
  measurement: 1,
  residual: ([pose, { x, y }, { angle }], [z]) => [
    ...pose.rotation.log(),
    x.exp().div(y.square().add(1)).sub(z),
    x.sub(y).abs().add(1).log().mul(angle.sin()),
    y.atan2(x).add(pose.translation.norm()).neg(),
    x.ifLess(y, angle.cos(), x.mul(y).abs().sqrt()),
    x.tan().add(y.asin()).mul(x.acos()),
    x
      .abs()
      .pow(y)
      .add(x.pow(3).min(y.pow(5)))
      .add(x.max(y)),
  ],
});

const exported = Object.values(import.meta.glob(['../../graph/**/*.ts', '!**/assembly/**'], { eager: true })).flatMap(
  Object.values,
);
const TYPES: EdgeType[] = [...new Set(exported.filter((value) => value?.vertices && value.trace)), Everything];

function evaluator(formula) {
  const interpreter = new Interpreter(formula);
  return (inputs: number[]) => {
    interpreter.inputs.set(inputs);
    return [...interpreter.run()];
  };
}

const retract = (type, values, increment) => evaluator(retractFormula(type))([...values, ...increment]);

/** A graph of one edge, with the identity as its vertices' estimates after each has moved by `increment`. */
function sample(type: EdgeType, random: Random, increment: (vertexType, position: number) => number[]) {
  const graph = new Graph();
  const ids = type.vertices.map((vertexType, id) => {
    graph.addVertex(vertexType, id, retract(vertexType, vertexType.identity, increment(vertexType, id)));
    return id;
  });
  const constant = (quantity) =>
    typeof quantity === 'number'
      ? Array.from({ length: quantity }, () => random.between(0.5, 1))
      : retract(quantity, quantity.identity, increment(quantity, -1));
  const root = randomMatrix(random, type.dimension, type.dimension);
  const information = root.mmul(root.transpose()).add(Matrix.eye(type.dimension));
  graph.addEdge(type, ids, constant(type.measurement), {
    information: information.to2DArray(),
    parameters: type.parameters.map(constant),
  });
  return { graph, information };
}

function compiledSystem({ store }: Graph) {
  const selection = { free: store.vertices.all(), edges: store.edges.all() };
  const equations = new NormalEquations(new Objective(new Arena(), store, selection));
  equations.linearize();
  const { hessian, rhs } = equations;
  const dense = Matrix.zeros(rhs.length, rhs.length);
  for (const row of selection.free) {
    for (const column of selection.free.subarray(0, row + 1)) {
      const block = Matrix.from1DArray(hessian.columns.size(column), hessian.rows.size(row), [
        ...hessian.block(row, column),
      ]);
      dense.setSubMatrix(block, hessian.columns.start(column), hessian.rows.start(row));
      if (row !== column) dense.setSubMatrix(block.transpose(), hessian.rows.start(row), hessian.columns.start(column));
    }
  }
  return { hessian: dense.to1DArray(), rhs: [...rhs.values] };
}

function expectFiniteDifferences(type: EdgeType, { graph, information }) {
  const STEP = 1e-6;
  const residual = evaluator(edgeFormula(type, type.trace.residual));
  const states = type.vertices.map((_, id) => graph.estimate(id));
  const constants = [...graph.store.edges.values(0).subarray(0, constantCount(type))];
  const at = (moved: number[][]) => Matrix.columnVector(residual([...moved.flat(), ...constants]));
  const columns = type.vertices.flatMap((vertexType, id) =>
    Matrix.eye(vertexType.dimension, vertexType.dimension, STEP)
      .to2DArray()
      .map((step) => {
        const [ahead, behind] = [1, -1].map((sign) =>
          at(
            states.with(
              id,
              retract(
                vertexType,
                states[id],
                step.map((entry) => sign * entry),
              ),
            ),
          ),
        );
        return ahead
          .sub(behind)
          .div(2 * STEP)
          .to1DArray();
      }),
  );
  const weighted = new Matrix(columns).mmul(information);
  const { hessian, rhs } = compiledSystem(graph);
  expectClose(hessian, weighted.mmul(new Matrix(columns).transpose()).to1DArray(), 1e-6);
  expectClose(rhs, weighted.mmul(at(states)).neg().to1DArray(), 1e-6);
  expectClose([chi2(graph)], at(states).transpose().mmul(information).mmul(at(states)).to1DArray(), 1e-12);
}

/** The entries of an increment that turn, and the length of one that is a half turn. */
function turning(type): { entries: number[]; halfTurn: number } {
  const { name, dimension, identity } = type;
  if (name === 'Pose2') return { entries: [2], halfTurn: Math.PI };
  if (dimension < 6) return { entries: [], halfTurn: 0 };
  const first = retract(type, identity, new Array(dimension).fill(0).with(0, 0.5));
  const turnsFirst = first.filter((value, at) => value !== identity[at]).length > 1;
  return { entries: turnsFirst ? [0, 1, 2] : [3, 4, 5], halfTurn: turnsFirst ? Math.PI : Math.PI / 2 };
}

test('all built-in edge types are found', () => expect(TYPES.length).toBeGreaterThan(30));

describe.each(TYPES.map((type) => [type.name, type] as const))('%s', (name, type) => {
  const random = new Random(name.length);
  // A switch starts at its upper limit, and a point must keep clear of the cameras.
  const drawn = ({ dimension, name: vertexName }) =>
    Array.from({ length: dimension }, (_, at) => {
      if (vertexName === 'Point3' && at === 2) return random.between(3, 5);
      return random.between(0.05, 0.4) * (dimension === 1 || random.below(2) ? -1 : 1);
    });
  const unturned = (vertexType) =>
    drawn(vertexType).map((entry, at) => (turning(vertexType).entries.includes(at) ? 0 : entry));

  test('has the derivatives that finite differences give', () => {
    for (let run = 0; run < 3; run++) expectFiniteDifferences(type, sample(type, random, drawn));
  });

  test('also at zero rotation', () => expectFiniteDifferences(type, sample(type, random, unturned)));

  test('also near a half turn', () => {
    const last = type.vertices.findLastIndex((vertexType) => turning(vertexType).entries.length > 0);
    const increment = (vertexType, position: number) => {
      const { entries, halfTurn } = turning(vertexType);
      const axis = entries.length === 1 ? [1] : [2 / 7, 3 / 7, 6 / 7];
      const turn = (entry, at) => (entries.includes(at) ? 0.999 * halfTurn * axis[entries.indexOf(at)] : entry);
      return position === last && last >= 0 ? unturned(vertexType).map(turn) : unturned(vertexType);
    };
    expectFiniteDifferences(type, sample(type, random, increment));
  });

  const placeable = type.vertices.map((_, position) => position).filter((position) => type.trace.place[position]);
  test.each(placeable)('places vertex %i where its residual is zero', (position) => {
    const { graph } = sample(type, random, drawn);
    // Where an edge places several vertices, they meet it together.
    const [together] = placeable
      .map((other) => placingOrder(type, (at) => readsOf(type)[other].includes(at) || !placeable.includes(at)))
      .filter((order) => order.includes(position))
      .sort((one, other) => other.length - one.length);
    for (const at of together) expect(place(graph.store, 0, at)).toBe(true);
    expect(chi2(graph)).toBeLessThan(1e-18);
  });
});

test('derivatives are finite at zero distance', () => {
  const Polar = defineEdge({
    name: 'Polar',
    vertices: [Pose2, Point2],
    measurement: 0,
    residual: ([pose, point]) => [point.sub(pose.translation).norm().sub(1), point.y.atan2(point.x)],
  });
  const { hessian, rhs } = compiledSystem(
    sample(Polar, new Random(1), ({ dimension }) => new Array(dimension).fill(0)).graph,
  );
  expect([...hessian, ...rhs].every(Number.isFinite)).toBe(true);
});

test('the compiled sine and cosine are right to rounding, over many turns', () => {
  const random = new Random(2);
  for (const [name, expected] of Object.entries({ sin: Math.sin, cos: Math.cos })) {
    const Wave = defineEdge({
      name,
      vertices: [Point2],
      measurement: 1,
      residual: ([{ x }], [z]) => [x[name]().sub(z)],
    });
    const graph = new Graph();
    for (let id = 0; id < 2001; id++) {
      const angle = id < 20 ? ((id - 10) * Math.PI) / 2 : random.normal() * 10 ** random.below(6);
      graph.addVertex(Point2, id, [angle, 0]);
      graph.addEdge(Wave, [id], [expected(angle)]);
    }
    expect(Math.sqrt(chi2(graph) / 2001)).toBeLessThan(2e-16);
  }
});

test.each([Between2, Between3])('two edges in one register add up where they share their blocks', (type) => {
  const { graph } = sample(type, new Random(3), ({ dimension }, position) =>
    new Array(dimension).fill(0.1 * position + 0.05),
  );
  const once = compiledSystem(graph);
  const [{ vertices, measurement, information }] = graph.edges();
  for (const copies of [2, 3]) {
    graph.addEdge(type, vertices, measurement, { information });
    const { hessian, rhs } = compiledSystem(graph);
    expectClose(
      [...hessian, ...rhs],
      [...once.hessian, ...once.rhs].map((entry) => copies * entry),
    );
  }
});

test('a residual of twenty thousand nested operations overflows no stack', () => {
  const Deep = defineEdge({
    name: 'Deep',
    vertices: [Point2],
    measurement: 0,
    residual: ([{ x, y }]) => [Array.from({ length: 20_000 }).reduce((sum) => sum.add(y), x)],
  });
  const graph = new Graph();
  graph.addVertex(Point2, 0, [1, 0.5]);
  graph.addEdge(Deep, [0], []);
  expect(chi2(graph)).toBe(10_001 ** 2);
});
