import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { simulate } from '../../datasets/simulate/simulate.ts';
import { Graph } from '../../graph/graph.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isBundleProblem } from '../../graph/symmetry/views.ts';
import { checkOptions, type OptimizeOptions } from '../../solvers/batch/options.ts';
import { solve } from '../../solvers/batch/solve.ts';
import type { Summary } from '../../solvers/batch/summary.ts';
import { draftOf } from '../../solvers/initialize/draft.ts';
import { completeEstimates } from '../../solvers/initialize/start.ts';
import { marginals } from '../../solvers/marginals/batch.ts';
import { requireEdges } from '../require-edges.ts';
import { edgeDetails, vertexDetails, type Details } from './details.ts';
import { Uncertainty } from './ellipses.ts';
import { EdgeKind, type Ellipse, type Frame, type Item, type Scene } from './model.ts';
import { Recorder } from './recorder.ts';
import { SAMPLES, type SampleName } from './samples.ts';
import { sceneOf } from './scene.ts';

export type SolveChoices = Pick<OptimizeOptions, 'solver' | 'robust'>;

/** In the graph as it was read, or in the last result. */
export type When = 'before' | 'after';

export interface Solution {
  readonly frame: Frame;
  readonly summary: Summary;
}

/** One open graph: as it was read, and as it was last solved. The page's worker and the still picture both use it. */
export class Session {
  readonly name: string;
  readonly scene: Scene;
  readonly before: Frame;
  readonly warnings: readonly string[];
  private readonly original: Graph;
  /** The original, with an estimate for every vertex. */
  private readonly start: GraphStore;
  private readonly recorder: Recorder;
  private solved?: { readonly graph: Graph; readonly frame: Frame };
  private uncertainty?: Uncertainty;

  constructor(graph: Graph, name: string) {
    if (graph.vertexCount === 0) requireEdges(graph);
    this.name = name;
    this.original = graph;
    this.start = draftOf(graph.store);
    this.warnings = [...graph.warnings, ...completeEstimates(this.start, this.start.countedEdges()).warnings];
    this.scene = sceneOf(this.start);
    this.recorder = new Recorder(this.start, this.scene);
    this.before = this.recorder.frame(this.start, 0);
  }

  static ofSample(name: SampleName): Session {
    const { world, ...options } = SAMPLES[name];
    return new Session(simulate(world, options).graph, `simulated-${name}`);
  }

  /** The last result, or else the graph as it was read. */
  get graph(): Graph {
    return this.solved?.graph ?? this.original;
  }

  /** Solves from the graph as it was read. `onStep` may stop it with `false`, and its time is not counted. */
  async optimize(choices: SolveChoices, onStep?: (frame: Frame) => Promise<boolean>): Promise<Solution> {
    requireEdges(this.original);
    const graph = this.original.clone();
    const moving = draftOf(this.start);
    let began = performance.now();
    const run = solve(new Arena(), graph.store, checkOptions(choices, isBundleProblem(graph.store)));
    let next = run.next();
    while (!next.done) {
      const progress = await next.value;
      let goesOn = true;
      if (progress && onStep) {
        const paused = performance.now();
        progress.states?.copyTo(moving.vertices);
        goesOn = await onStep(this.recorder.frame(moving, progress.iteration));
        began += performance.now() - paused;
      }
      next = run.next(goesOn);
    }
    const summary = { ...next.value, seconds: (performance.now() - began) / 1000 };
    const frame = this.recorder.frame(graph.store, summary.iterations, rejectedIn(graph.store, summary));
    this.solved = { graph, frame };
    this.uncertainty = undefined;
    return { frame, summary };
  }

  /** Of the last result, or else of the graph as it was read. */
  ellipses(): Ellipse[] {
    this.uncertainty ??= new Uncertainty(this.start, this.scene, marginals(this.solved?.graph ?? Graph.of(this.start)));
    return this.uncertainty.ellipses();
  }

  /** With a vertex's own ellipse, once `ellipses` has been asked for. */
  describe({ kind, index }: Item, when: When): Details & { readonly ellipse?: Ellipse } {
    const solved = when === 'after' ? this.solved : undefined;
    const store = solved?.graph.store ?? this.start;
    const errors = this.recorder.errors(store);
    if (kind === 'edge') return edgeDetails(store, index, errors, solved?.frame.rejected?.[index] === 1);
    const uncertainty = solved === this.solved ? this.uncertainty : undefined;
    return {
      ...vertexDetails(store, index, errors, uncertainty?.ofPosition(index)),
      ellipse: uncertainty?.ellipse(index),
    };
  }

  /** The edge with the largest chi2, of those that are drawn and not rejected. */
  worstEdge(when: When): number | undefined {
    const solved = when === 'after' ? this.solved : undefined;
    const errors = this.recorder.errors(solved?.graph.store ?? this.start);
    let worst: number | undefined;
    this.scene.edgeKinds.forEach((kind, edge) => {
      if (kind === EdgeKind.hidden || solved?.frame.rejected?.[edge]) return;
      if (worst === undefined || errors[edge] > errors[worst]) worst = edge;
    });
    return worst;
  }
}

function rejectedIn({ edges }: GraphStore, { outliers }: Summary): Uint8Array | undefined {
  if (!outliers?.length) return undefined;
  const rejected = new Uint8Array(edges.slots.end);
  for (const { edge } of outliers) rejected[edges.indexOf(edge)] = 1;
  return rejected;
}
