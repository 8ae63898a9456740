import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { compareIds, type VertexId } from '../../graph/ids.ts';
import { RobustKernel, type Robust } from '../../graph/robust.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Actions } from '../../graph/symmetry/actions.ts';
import { edgeError, type EdgeError } from '../batch/summary.ts';
import { fitted } from '../initialize/fit.ts';
import { DenseModel, vertexUnknowns } from '../linear/dense-model.ts';
import { Objective } from '../linear/objective.ts';
import { kernelOutliers } from '../robust/kernels.ts';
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
  solver.updater.staging.model.store.origin = source.origin;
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
 * Gives the source what its replay has come to: the estimates and the rejections. Returns the outliers, which are those and the
 * edges that their kernels all but ignore, and the chi2 of the rejected ones.
 */
export function takeResult(
  source: GraphStore,
  solver: IncrementalSolver,
): { outliers: EdgeError[]; rejectedChi2: number } {
  const { vertices } = source;
  for (const vertex of vertices.all()) {
    if (solver.hasVertex(vertices.ids[vertex])) vertices.setEstimate(vertex, solver.estimate(vertices.ids[vertex]));
  }
  const { store } = solver.updater.staging.model;
  const { kernels, rejected } = store.edges;
  if (kernels.size + rejected.size === 0) return { outliers: [], rejectedChi2: 0 };
  // The solver has its edges in the order of the steps.
  const originals = stepsOf(source).flatMap(({ edges }) => edges);
  source.edges.rejected = new Set(Array.from(rejected, (edge) => originals[edge]));
  const edges = store.countedEdges();
  const chi2 = Arena.lend((arena) => new Objective(arena, store, { free: new Int32Array(0), edges }).chi2ByEdge());
  const outliers = [...new Set([...rejected, ...kernelOutliers(store, edges, chi2)])]
    .sort((one, other) => originals[one] - originals[other])
    .map((edge) => edgeError(source, originals[edge], chi2[edge]));
  return { outliers, rejectedChi2: [...rejected].reduce((sum, edge) => sum + chi2[edge], 0) };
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
  const allEdges = edges.all();
  const first =
    leadingVertex(store, allEdges, actions) ??
    all.reduce((one, other) => (actions.compareKinds(one, other) <= 0 ? one : other), all[0]);
  const poses = all.filter((vertex) =>
    actions.isPose(first) ? actions.isPose(vertex) : actions.compareKinds(vertex, first) === 0,
  );
  poses.sort((one, other) => compareIds(vertices.ids[one], vertices.ids[other]));
  const steps = poses.map((pose): Step => ({ pose, edges: [], hasOdometry: false }));

  const poseStep = new Int32Array(vertices.slots.end).fill(-1);
  poses.forEach((pose, step) => (poseStep[pose] = step));
  const firstStep = new Int32Array(vertices.slots.end).fill(steps.length - 1);
  const lastOf = (edge: number, stepOf: Int32Array) => {
    let last = -1;
    for (let at = edges.arity(edge) - 1; at >= 0; at--) last = Math.max(last, stepOf[edges.end(edge, at)]);
    return last;
  };
  const withoutPose = [];
  for (let next = 0; next < allEdges.length; next++) {
    const edge = allEdges[next];
    const step = lastOf(edge, poseStep);
    if (step < 0) withoutPose.push(edge);
    else {
      let isOdometry = false;
      for (let at = edges.arity(edge) - 1; at >= 0; at--) {
        const end = edges.end(edge, at);
        firstStep[end] = Math.min(firstStep[end], step);
        isOdometry ||= step > 0 && poseStep[end] === step - 1;
      }
      if (isOdometry && !steps[step].hasOdometry) steps[step].edges.unshift(edge);
      else steps[step].edges.push(edge);
      steps[step].hasOdometry ||= isOdometry;
    }
  }
  for (const edge of withoutPose) steps[lastOf(edge, firstStep)].edges.push(edge);
  return steps;
}

/** Of the vertices that have edges, one of the kind that leads, if there are any. */
function leadingVertex({ edges }: GraphStore, among: ArrayLike<number>, actions: Actions): number | undefined {
  let leader: number | undefined;
  for (let next = 0; next < among.length; next++) {
    let own = edges.end(among[next], 0);
    for (let at = 1; at < edges.arity(among[next]); at++) {
      const other = edges.end(among[next], at);
      if (actions.compare(own, other) >= 0) own = other;
    }
    if (leader === undefined || actions.compareKinds(leader, own) > 0) leader = own;
  }
  return leader;
}

function stage(
  source: GraphStore,
  { updater: { staging } }: IncrementalSolver,
  { pose, edges, hasOdometry }: Step,
  kernel: RobustKernel | undefined,
): void {
  const { vertices } = staging.model.store;
  const arrivals: number[] = [];
  const copyOf = (vertex: number) => {
    const id = source.vertices.ids[vertex];
    if (vertices.indexOf(id) >= 0) return vertices.indexOf(id);
    const fixed = source.vertices.isFixed(vertex);
    const [held, bounds] = [source.vertices.held.get(vertex), source.vertices.bounds.get(vertex)];
    const added = staging.addVertex(
      source.vertices.type(vertex),
      id,
      fixed || held ? source.vertices.estimate(vertex) : undefined,
      { fixed, ...bounds },
    );
    if (held) vertices.held.set(added, held);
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
  const { staging, structure } = solver.updater;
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
