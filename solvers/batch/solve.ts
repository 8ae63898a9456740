/** The course of a batch solve: a start, a diagnosis, the rounds of steps, and the summary. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { RobustKernel } from '../../graph/robust.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isBundleProblem } from '../../graph/symmetry/views.ts';
import { adopt, draftOf } from '../initialize/draft.ts';
import { Escapes, type Descent } from '../initialize/escapes.ts';
import { softenedStart } from '../initialize/soften.ts';
import {
  completeEstimates,
  grownStart,
  makeStart,
  needsStages,
  untwistedStart,
  type Rival,
  type Start,
} from '../initialize/start.ts';
import { Objective, type LossOf, type Score } from '../linear/objective.ts';
import type { Outcome, Progress, Run } from '../minimize/minimize.ts';
import { Problem } from '../minimize/problem.ts';
import { Rounds } from '../minimize/rounds.ts';
import { odometryWarnings, rejectOutliers } from '../robust/gnc.ts';
import { estimateWidth, kernelOutliers } from '../robust/kernels.ts';
import { Diagnosis } from '../structure/diagnose.ts';
import { warningsOf } from '../structure/messages.ts';
import type { Settings } from './options.ts';
import { edgeErrors, freeVertices, type Summary } from './summary.ts';
import { baselineWarnings, behindWarnings, reprojectionRms } from './view-report.ts';

/** Landmark maps that Gauss-Newton can mend have lost their large errors by then. */
const STEPS_BEFORE_STAGES = 8;
/** A vertex that is barely determined may come and go with every solve. */
const MOST_REVIEWS = 8;

/** It works on a copy of the estimates, and the graph gets them only at the very end. */
export function* solve(arena: Arena, graph: GraphStore, settings: Settings): Run<Omit<Summary, 'seconds'>> {
  const work = new Work(arena, draftOf(graph, graph.edges.unweighted()), settings);
  const { store, edges } = work;
  const { robust } = settings;
  const { wasComplete, warnings } = completeEstimates(store, edges, arena);
  const initial = wasComplete ? work.problem.objective.evaluate() : undefined;
  const initialChi2 = initial ? initial.chi2 + store.marginalizedChi2 : null;
  const made = yield* robust === 'gnc' ? work.startWithoutOutliers() : work.start(initial);
  if (robust && robust !== 'gnc' && settings.robustWidth === 'auto') yield* work.fitWidth(robust);
  const { status, reason, chi2, cost, iterations } = yield* work.finish();
  const { diagnosis, kernel } = work;
  const start = work.escapedTo ?? (made === 'file' && !wasComplete ? 'odometry' : made);
  warnings.push(...warningsOf(diagnosis, edges), ...work.linearWarnings, ...behindWarnings(work.problem.objective));
  if (status === 'converged') warnings.push(...baselineWarnings(work.problem.objective));
  if (work.rejected?.length) warnings.push(...odometryWarnings(store, edges));
  const rms = reprojectionRms(work.problem.objective);
  let summary: Omit<Summary, 'seconds'> = {
    ...{
      status,
      reason,
      start,
      initialChi2,
      chi2: chi2 + store.marginalizedChi2,
      cost: cost + store.marginalizedChi2,
      iterations,
    },
    ...(rms === undefined ? {} : { reprojectionRms: rms }),
    ...{ linear: work.linear, freeVertices: freeVertices(diagnosis), warnings },
  };
  if (robust || store.edges.kernels.size > 0) summary = withOutliers(summary, work);
  const { size: readmitted } = graph.edges.rejected;
  if (readmitted > 0 && robust !== 'gnc') {
    warnings.push(
      `The ${readmitted === 1 ? 'edge' : `${readmitted} edges`} that gnc had rejected counted again. Use gnc again, or remove the outliers.`,
    );
  }
  if (summary.status === 'stalled' || (summary.status === 'iteration-limit' && settings.tolerance > 0)) {
    warnings.push(`The result has not converged: ${summary.reason}.`);
  }
  adopt(graph, store);
  graph.edges.setWeighting(kernel, work.rejected ?? []);
  return kernel ? { ...summary, robustWidth: kernel.width } : summary;
}

function withOutliers<Result extends Omit<Summary, 'seconds'>>(summary: Result, work: Work): Result {
  const { arena, store, edges, kernel, rejected } = work;
  const errors = new Objective(arena, store, { free: new Int32Array(0), edges }).chi2ByEdge();
  const listed = Int32Array.from([...(rejected ?? []), ...kernelOutliers(store, edges, errors, kernel)]).sort();
  const chi2 = rejected ? errors.reduce((sum, error) => sum + error, store.marginalizedChi2) : summary.chi2;
  const result = { ...summary, chi2, outliers: edgeErrors(store, listed, errors) };
  if (Number.isFinite(chi2) || summary.status !== 'converged') return result;
  return {
    ...result,
    status: 'stalled',
    reason: 'the other edges are solved, but the chi2 of an outlier is not finite',
  };
}

interface Posed {
  readonly diagnosis: Diagnosis;
  readonly problem: Problem;
}

/** A draft of the estimates, and the problem as it is posed at them. */
class Work implements Descent {
  readonly arena: Arena;
  readonly store: GraphStore;
  /** All that count. */
  readonly edges: Int32Array;
  /** For the edges that have none of their own. */
  kernel: RobustKernel | undefined;
  /** The edges that `gnc` has left out. */
  rejected: Int32Array | undefined;
  /** What solved the last steps. */
  linear: Summary['linear'] = 'cholesky';
  /** Where those lost precision. */
  linearWarnings: readonly string[] = [];
  /** The start that has replaced the first one, whose steps had led higher. */
  escapedTo: Start | undefined;
  private readonly settings: Settings;
  private readonly rounds: Rounds;
  private kept: Int32Array;
  /** For an automatic start, unless `gnc` chooses the edges. */
  private escapes: Escapes | undefined;
  /** What the last run was stopped for. */
  private escape: Rival | undefined;
  private latest?: Posed;
  private posed?: Posed;

  constructor(arena: Arena, store: GraphStore, settings: Settings) {
    const { robust, robustWidth } = settings;
    this.arena = arena;
    this.store = store;
    this.settings = settings;
    this.rounds = new Rounds(settings.iterations);
    this.edges = this.kept = store.countedEdges();
    const width = robustWidth === 'auto' ? undefined : robustWidth;
    if (robust && robust !== 'gnc') this.kernel = new RobustKernel({ kernel: robust, width });
  }

  get problem(): Problem {
    return (this.posed ??= this.pose()).problem;
  }

  get diagnosis(): Diagnosis {
    return (this.posed ??= this.pose()).diagnosis;
  }

  get lossOf(): LossOf | undefined {
    return this.kernel && (() => this.kernel);
  }

  /** Returns `file` if the estimates were kept. `score` is theirs, if that is known. */
  *start(score?: Score): Run<Start> {
    const { arena, store, edges, settings, rounds, lossOf } = this;
    // Views place nothing, so there is no other start to compare with.
    if (settings.init === 'file' || (settings.init === 'auto' && isBundleProblem(store))) return 'file';
    if (settings.init !== 'auto') {
      makeStart(arena, store, edges, settings.init, lossOf);
      this.moved();
      return settings.init;
    }
    const { cost } = score ?? this.problem.objective.evaluate();
    const { rival, isSound } = untwistedStart(this.problem, cost, settings, lossOf);
    const untwisted = this.take(rival) ?? 'file';
    if (settings.robust !== 'gnc') this.escapes = new Escapes(this, settings, isSound);
    if (!needsStages(this.problem.objective)) return untwisted;
    // Plain steps often mend this, for a fraction of what the stages cost.
    if (Number.isFinite(this.problem.objective.evaluate().cost)) {
      yield* rounds.run((left) =>
        this.problem.minimize({ ...settings, iterations: Math.min(left, STEPS_BEFORE_STAGES) }),
      );
    }
    if (rounds.isAborted || !needsStages(this.problem.objective)) return untwisted;
    const lifted = this.take(this.escapes?.fromMisfit());
    if (lifted && !needsStages(this.problem.objective)) return lifted;
    this.escapes?.skipGrowth();
    return this.take(grownStart(this.problem.objective, lossOf)) ?? lifted ?? untwisted;
  }

  *startWithoutOutliers(): Run<Start> {
    const { arena, store, edges, settings, rounds } = this;
    const isAuto = settings.init === 'auto';
    const given = isAuto ? undefined : yield* this.start();
    const startPlainly = isAuto ? () => this.start() : undefined;
    const classification = yield* rejectOutliers({ arena, store, edges, method: settings, rounds, startPlainly });
    ({ kept: this.kept, rejected: this.rejected } = classification);
    this.posed = undefined;
    return given ?? classification.start;
  }

  *fitWidth(name: RobustKernel['kernel']): Run<void> {
    this.kernel = yield* estimateWidth(this.problem, name, this.settings, this.rounds);
    this.problem.objective.setLosses(() => this.kernel);
  }

  /** The last solve. If it is in doubt, and an escape leads lower, it goes on from there. */
  *finish(): Run<Outcome> {
    const { settings, rounds, escapes } = this;
    if (settings.solver !== 'gn' && settings.tolerance > 0 && !rounds.isOver) this.soften();
    for (;;) {
      const outcome = yield* this.descend();
      if (rounds.isOver) return outcome;
      const start = this.take(this.escape ?? escapes?.fromEnd(outcome));
      if (!start) return outcome;
      [this.escapedTo, this.escape] = [start, undefined];
    }
  }

  inliers(): Int32Array {
    const { store, kept, kernel } = this;
    if (!kernel && store.edges.kernels.size === 0) return kept;
    const outliers = new Set(kernelOutliers(store, kept, this.problem.objective.chi2ByEdge(), kernel));
    return kept.filter((edge) => !outliers.has(edge));
  }

  /** A direction can be free at the start alone, as when all poses coincide, so it is checked again. */
  private *descend(): Run<Outcome> {
    const { rounds } = this;
    for (let reviews = 0; ; reviews++) {
      const outcome = yield* this.minimizePrecisely();
      const before = this.diagnosis;
      if (!before.isNumeric || (this.escape && !rounds.isOver)) return outcome;
      this.moved();
      const isCutShort = outcome.status === 'aborted' && !rounds.isAborted;
      if (!isCutShort && (this.diagnosis.signature === before.signature || reviews >= MOST_REVIEWS)) return outcome;
      if (rounds.isOver) return rounds.cutShort(outcome);
    }
  }

  /** Minimises, and goes on if the linear solver finds that its last step had too few digits. */
  private *minimizePrecisely(): Run<Outcome> {
    const { problem, settings, rounds } = this;
    const isGauge = (vertex: number) => this.diagnosis.gauge.pinOf(vertex) !== undefined;
    const run = () =>
      rounds.run(
        (iterations) => problem.minimize({ ...settings, iterations, isGauge }),
        (progress) => !this.findsEscape(progress) && !this.hasOutgrownHolds(progress),
      );
    let outcome = yield* run();
    while (!this.escape && problem.linear?.review?.())
      outcome = rounds.isOver ? rounds.cutShort(outcome) : yield* run();
    this.linear = problem.linear?.name ?? this.linear;
    this.linearWarnings = problem.warnings;
    return outcome;
  }

  /** Not at the last step that is allowed, since none could follow from there. */
  private findsEscape(progress: Progress): boolean {
    if (this.rounds.left > 1) this.escape = this.escapes?.fromStep(progress);
    return this.escape !== undefined;
  }

  /** What is held at a singular start would slow every step. So that is looked at after 1, 4, 16 … steps. */
  private hasOutgrownHolds({ iteration, states }: Progress): boolean {
    const { diagnosis } = this;
    if (
      Math.log2(iteration) % 2 !== 0 ||
      !diagnosis.isNumeric ||
      diagnosis.forSteps().bundle ||
      diagnosis.faults.length === 0
    )
      return false;
    const draft = draftOf(this.store);
    states?.copyTo(draft.vertices);
    const freedomOf = ({ faults }: Diagnosis) => faults.reduce((sum, { directions }) => sum + directions.length, 0);
    return freedomOf(new Diagnosis(draft, this.kept, undefined, diagnosis)) < freedomOf(diagnosis);
  }

  private soften(): void {
    const draft = softenedStart(this.arena, this.store, this.kept, this.lossOf);
    if (!draft || this.problem.objective.costAt(draft) > this.problem.objective.costAt(this.store)) return;
    adopt(this.store, draft);
    this.moved();
  }

  private take(rival: Rival | undefined): Start | undefined {
    if (!rival) return undefined;
    adopt(this.store, rival.draft);
    this.moved();
    return rival.start;
  }

  /** To be called when the estimates have changed. */
  private moved(): void {
    if (this.posed?.diagnosis.isNumeric) this.posed = undefined;
    this.posed?.problem.objective.states.load();
  }

  /** The problem, with its order and its factor, is kept if the new diagnosis asks for the same. */
  private pose(): Posed {
    const earlier = this.latest?.diagnosis.edges === this.kept ? this.latest : undefined;
    const diagnosis = new Diagnosis(this.store, this.kept, this.arena, earlier?.diagnosis);
    const posing = diagnosis.forSteps();
    const isSame = !posing.bundle && earlier?.diagnosis.signature === diagnosis.signature;
    if (isSame) earlier.problem.objective.states.load();
    const problem = isSame ? earlier.problem : new Problem(this.arena, this.store, posing, this.lossOf);
    return (this.latest = { diagnosis, problem });
  }
}
