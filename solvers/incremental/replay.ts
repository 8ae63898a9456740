import { compareIds, type VertexId } from '../../graph/ids.ts';
import { RobustKernel, type Robust } from '../../graph/robust.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Actions } from '../../graph/symmetry/actions.ts';
import { fitted } from '../initialize/fit.ts';
import { DenseModel, vertexUnknowns } from '../linear/dense-model.ts';
import type { IncrementalSolver } from './incremental-solver.ts';
import type { UpdateSummary } from './summary.ts';

/** A pose with the edges whose poses are all there once it is, and the other vertices that those are the first to name. */
export interface Step {
  readonly pose: number;
  readonly edges: number[];
  /** Whether the first edge leads from the pose before. It goes first, so that it is what places the pose. */
  hasOdometry: boolean;
}

export interface ReplayedStep extends UpdateSummary {
  /** Counted from 1. */
  readonly step: number;
  readonly steps: number;
  readonly pose: VertexId;
  /** For adding, solving and reading the new pose. */
  readonly milliseconds: number;
}

/**
 * Feeds a graph to an empty solver, one pose a step in the order of their ids, and solves at every step. `robust` is
 * for the edges that have no kernel of their own, but for odometry.
 */
export function* replay(source: GraphStore, solver: IncrementalSolver, robust?: Robust): Generator<ReplayedStep, void> {
  const kernel = robust && new RobustKernel(robust);
  const steps = stepsOf(source);
  solver.staging.model.store.origin = source.origin;
  for (let at = 0; at < steps.length; at++) {
    const began = performance.now();
    const pose = source.vertices.ids[steps[at].pose];
    stage(source, solver, steps[at], kernel);
    const summary = solver.update();
    if (at === steps.length - 1 && summary.waiting.length > 0) catchUp(solver, summary.waiting);
    solver.estimate(pose);
    const milliseconds = performance.now() - began;
    yield Object.assign(summary, { step: at + 1, steps: steps.length, pose, milliseconds });
  }
}

/**
 * Where no type has a pose, the vertices of the largest dimension that have edges stand in for poses. An edge among other
 * vertices comes as soon as they have all come.
 */
export function stepsOf(store: GraphStore): Step[] {
  const { vertices, edges } = store;
  const actions = new Actions(store);
  actions.learn(edges.all());
  const all = Array.from(vertices.all());
  const ends = Array.from(edges.all()).flatMap((edge) =>
    edges.ends(edge).reduce((one, other) => (actions.compare(one, other) < 0 ? one : other)),
  );
  const first = (ends.length > 0 ? ends : all).reduce(
    (one, other) => (actions.compareKinds(one, other) <= 0 ? one : other),
    ends[0] ?? all[0],
  );
  const poses = all.filter((vertex) =>
    actions.isPose(first) ? actions.isPose(vertex) : actions.compareKinds(vertex, first) === 0,
  );
  poses.sort((one, other) => compareIds(vertices.ids[one], vertices.ids[other]));
  const steps = poses.map((pose): Step => ({ pose, edges: [], hasOdometry: false }));

  const poseStep = new Int32Array(vertices.slots.end).fill(-1);
  poses.forEach((pose, step) => (poseStep[pose] = step));
  const firstStep = new Int32Array(vertices.slots.end).fill(steps.length - 1);
  const lastOf = (edge: number, stepOf: Int32Array) =>
    edges.ends(edge).reduce((last, end) => Math.max(last, stepOf[end]), -1);
  const withoutPose = [];
  for (const edge of edges.all()) {
    const step = lastOf(edge, poseStep);
    if (step < 0) withoutPose.push(edge);
    else {
      steps[step].edges.push(edge);
      for (const end of edges.ends(edge)) firstStep[end] = Math.min(firstStep[end], step);
    }
  }
  for (const edge of withoutPose) steps[lastOf(edge, firstStep)].edges.push(edge);

  steps.forEach(({ edges: own }, step) => {
    const at = own.findIndex((edge) => step > 0 && edges.ends(edge).includes(poses[step - 1]));
    steps[step].hasOdometry = at >= 0;
    if (at > 0) own.unshift(...own.splice(at, 1));
  });
  return steps;
}

function stage(
  source: GraphStore,
  { staging }: IncrementalSolver,
  { pose, edges, hasOdometry }: Step,
  kernel: RobustKernel | undefined,
): void {
  const { vertices } = staging.model.store;
  const arrivals: number[] = [];
  const copyOf = (vertex: number) => {
    const id = source.vertices.ids[vertex];
    if (vertices.indexOf(id) >= 0) return vertices.indexOf(id);
    const fixed = source.vertices.isFixed(vertex);
    const added = staging.addVertex(
      source.vertices.type(vertex),
      id,
      fixed ? source.vertices.estimate(vertex) : undefined,
      { fixed },
    );
    vertices.lines[added] = source.vertices.lines[vertex];
    arrivals.push(vertex);
    return added;
  };
  copyOf(pose);
  edges.forEach((edge, at) => {
    const ends = [];
    for (let position = 0; position < source.edges.arity(edge); position++)
      ends.push(copyOf(source.edges.end(edge, position)));
    staging.copyEdge(source.edges, edge, ends, at === 0 && hasOdometry ? undefined : kernel);
  });
  // What no edge can place starts where the file has it, or else at the identity.
  for (const vertex of arrivals) {
    if (!vertices.hasEstimate(copyOf(vertex)))
      staging.setEstimate(source.vertices.ids[vertex], source.vertices.estimate(vertex));
  }
}

/** Poses that wait have stayed behind while the map has moved. Each is put where its edges to those before it are met. */
function catchUp(solver: IncrementalSolver, waiting: readonly VertexId[]): void {
  const { staging, structure } = solver;
  const { store, incidence } = staging.model;
  const behind = new Set(waiting.map((id) => store.vertices.indexOf(id)).filter((vertex) => structure.waits(vertex)));
  for (const vertex of behind) {
    if (!store.vertices.type(vertex).pose) continue;
    behind.delete(vertex);
    const edges = incidence.of(vertex).filter((edge) => !store.edges.ends(edge).some((end) => behind.has(end)));
    if (edges.length === 0) continue;
    for (const edge of edges) for (const end of store.edges.ends(edge)) staging.publish(end);
    const start = Array.from(store.vertices.estimate(vertex));
    const { state } = fitted(new DenseModel(store, edges, vertexUnknowns(store, vertex, edges), start));
    staging.setEstimate(store.vertices.ids[vertex], state);
  }
  if (staging.changes.estimates.size + staging.changes.replaced.size > 0) solver.update();
}
