import { isRedescending } from '../../robust/kernels.ts';
import { UNCHECKED } from '../../robust/offsets.ts';
import { LEAST_GATE, REDUNDANCY } from '../../robust/thresholds.ts';
import type { Changes } from '../changes.ts';
import type { Intake } from '../intake.ts';
import type { Findings } from '../outlier-list.ts';
import { Drafts, type Redrawn } from './drafts.ts';
import { Evidence } from './evidence.ts';
import { Gating } from './gating.ts';
import { landmarkOf, relocationBy } from './relocation.ts';
import { SearchTrigger } from './search-trigger.ts';
import type { TakeIn } from './verdicts.ts';
import { Votes } from './votes.ts';

/** A trial costs a few batch solves, so only so many may fail: at first, and for each edge that may be false. */
const FAILED_TRIALS = { first: 4, perEdge: 1 / 256 };
/** Verdicts that undo each other end after so many reviews, not counting those that admit edges. */
const MOST_REVIEWS = 64;
/** After an edit, so many of the latest outliers are tested at once. Any others wait for their turn. */
const MOST_OFFERED = 256;

export interface Stance {
  /** Whether edges with no kernel are rejected. */
  readonly rejects: boolean;
  /** Whether the verdicts in the store are an incremental solver's own, which need no search. */
  readonly isVetted: boolean;
}

/**
 * Keeps the verdicts of an incremental solver. A candidate is held back until it has passed a test against the map, so a false
 * one causes no fill. Outliers that outvote inliers get a trial on a copy, whether a gate or their own kernel has made them so.
 */
export class Rejection {
  readonly evidence: Evidence;
  private readonly intake: Intake;
  private readonly gating: Gating;
  private readonly votes: Votes;
  private readonly drafts: Drafts;
  private readonly trigger = new SearchTrigger();
  /** The edges in the solve whose chi2 has been seen on the other side of their verdict. */
  private readonly doubted = new Set<number>();
  /** The new outliers, each with the `streak` of its revisit. */
  private readonly uncounted = new Map<number, number>();
  private failuresLeft = FAILED_TRIALS.first;
  private reviewsLeft = 0;
  private isNew = true;

  /** It takes the store's edges as they are, but for the `fresh` ones, which `hold` is to get. */
  constructor(intake: Intake, takeIn: TakeIn, { rejects, isVetted }: Stance, fresh: ReadonlySet<number>) {
    const { store, errors } = intake.model;
    const evidence = (this.evidence = new Evidence(intake, takeIn, rejects));
    this.intake = intake;
    this.gating = new Gating(evidence, (edge, hasPassed) => this.noteArrival(edge, hasPassed));
    this.votes = new Votes(evidence);
    this.drafts = new Drafts(intake, evidence);
    for (const edge of store.edges.all()) if (!fresh.has(edge)) this.enlist(edge);
    if (rejects && isVetted) this.resume();
    else this.trigger.isDue = rejects && evidence.revisits.edgeCount > 0;
    errors.watcher = (edge, chi2) => {
      const isDoubted = store.edges.kernels.has(edge)
        ? evidence.verdicts.wouldChange(edge, chi2)
        : chi2 > LEAST_GATE && evidence.isCandidate(edge) && chi2 > evidence.noise.gateOf(edge);
      if (isDoubted) this.doubted.add(edge);
    };
  }

  /** To be called before an update takes in its edges. */
  hold(changes: Changes): void {
    const { evidence, gating } = this;
    const edges = changes.edges.filter((edge) => !changes.removedEdges.has(edge));
    evidence.revisits.now++;
    evidence.path.follow(edges);
    gating.begin();
    this.followEdits(changes);
    for (const edge of edges) {
      this.enlist(edge);
      if (!evidence.isCandidate(edge)) continue;
      evidence.verdicts.set(edge, true, changes);
      gating.pending.add(edge);
    }
    this.trigger.noteUpdate(gating.pending.size, evidence.revisits.edgeCount);
    this.reviewsLeft = MOST_REVIEWS;
  }

  /** To be called after each solve. Returns whether it has changed the problem, which then needs another. */
  review(changes: Changes): boolean {
    const { gating, trigger } = this;
    const open = this.doubted.size + this.uncounted.size + gating.pending.size;
    if (open === 0 && !trigger.isDue && !this.evidence.revisits.isAnyDue) return false;
    const mayRevise = this.reviewsLeft-- > 0;
    if (mayRevise && (this.search(changes) || this.rejectStrained(changes))) return true;
    this.intake.model.factorize();
    if (gating.testAgain(changes)) return true;
    if (!gating.admitSome(changes)) return mayRevise && (this.vote(changes) || this.search(changes));
    this.reviewsLeft++;
    return true;
  }

  /** What has changed since the last call. */
  takeFindings(): Findings {
    const { verdicts, map } = this.evidence;
    const changed = this.isNew ? undefined : [...verdicts.changed];
    this.isNew = false;
    verdicts.changed.clear();
    return { changed, isOutlier: (edge) => verdicts.isOutlier(edge), chi2Of: (edge) => map.chi2Of(edge) };
  }

  /** For an edge that is about to go. */
  forget(edge: number): void {
    const { revisits, verdicts } = this.evidence;
    if (revisits.has(edge)) {
      if (!verdicts.isOutlier(edge)) this.gating.offerOpponents(revisits.of(edge));
      revisits.remove(edge);
    }
    verdicts.forget(edge);
    this.gating.forget(edge);
    this.doubted.delete(edge);
    this.uncounted.delete(edge);
  }

  /** For an edge that has got another kernel. One with a kernel is never rejected. */
  reconsider(edge: number, changes: Changes): void {
    const { map, verdicts, rejects } = this.evidence;
    const { kernels, rejected } = map.store.edges;
    const isPending = this.gating.pending.has(edge);
    this.forget(edge);
    this.enlist(edge);
    if (rejects && kernels.has(edge) && rejected.has(edge)) verdicts.admit([edge], changes);
    else if (isPending) this.gating.offer([edge]);
  }

  /** What the user takes away or sets free may be what has kept outliers out. */
  private followEdits({ removedEdges, wasFixed, estimates }: Changes): void {
    const { evidence, gating } = this;
    const { map, verdicts, revisits } = evidence;
    const { edges, vertices } = map.store;
    let isGlobal = wasFixed.size > 0 || [...estimates.keys()].some((vertex) => vertices.isFixed(vertex));
    for (const edge of removedEdges) {
      if (verdicts.isOutlier(edge)) continue;
      isGlobal ||= !revisits.has(edge);
      for (const vertex of edges.ends(edge)) gating.offer(map.incidence.of(vertex).slice(-MOST_OFFERED));
    }
    if (!isGlobal) return;
    gating.offer([...edges.rejected].slice(-MOST_OFFERED));
    for (const edge of verdicts.weighedDown) this.doubted.add(edge);
  }

  /** Learns the noise from the inliers, and leaves their revisits open to a vote. */
  private resume(): void {
    const { evidence } = this;
    const { map, noise, revisits } = evidence;
    const candidates = Array.from(map.store.edges.all()).filter((edge) => evidence.isCandidate(edge));
    const inliers = candidates.filter((edge) => !this.intake.waits(edge));
    for (const edge of inliers) noise.add(edge, map.chi2Of(edge) / REDUNDANCY);
    for (const edge of candidates) revisits.testSoon(revisits.of(edge));
    this.gating.trust(inliers);
    this.trigger.accepts(inliers.length, 1);
  }

  private enlist(edge: number): void {
    const { map, path, revisits, rejects } = this.evidence;
    const { edges } = map.store;
    const kernel = edges.kernels.get(edge);
    if (kernel) this.doubted.add(edge);
    if (!(kernel ? isRedescending(kernel) : rejects) || edges.type(edge).marginal || path.isOdometry(edge)) return;
    const revisit = revisits.add(edge);
    this.failuresLeft += FAILED_TRIALS.perEdge;
    if (kernel && revisit.edges.length === 1) revisits.setRedundancy(revisit, UNCHECKED);
  }

  private noteArrival(edge: number, isInlier: boolean): void {
    const revisit = this.evidence.revisits.of(edge);
    revisit.streak = isInlier ? 0 : revisit.streak + 1;
    if (!isInlier) this.uncounted.set(edge, revisit.streak);
    if (this.evidence.isCandidate(edge)) this.trigger.noteArrival(revisit.streak);
  }

  /**
   * Brings the verdicts on robust edges up to date, and rejects the inliers that are beyond their gates. A gross error strains
   * its neighbours too, so those below half the worst wait for the next solve. Returns whether it has rejected any.
   */
  private rejectStrained(changes: Changes): boolean {
    const { doubted, evidence, intake } = this;
    const { verdicts, noise, revisits } = evidence;
    const edges = [...doubted].filter((edge) => !intake.waits(edge));
    doubted.clear();
    if (edges.length === 0) return false;
    intake.model.edges.measure(edges);
    const strained = new Map<number, number>();
    let worst = 0;
    for (const edge of edges) {
      const chi2 = intake.model.edges.chi2(edge);
      if (evidence.isCandidate(edge)) {
        if (chi2 > noise.gateOf(edge)) strained.set(edge, chi2 / noise.gateOf(edge));
        worst = Math.max(worst, strained.get(edge) ?? 0);
        continue;
      }
      if (verdicts.wouldChange(edge, chi2)) verdicts.reverse(edge);
      if (revisits.has(edge)) this.noteArrival(edge, !verdicts.isOutlier(edge));
    }
    const leaving = [];
    for (const [edge, ratio] of strained) {
      if (2 * ratio >= worst) leaving.push(edge);
      else doubted.add(edge);
    }
    this.gating.refute(leaving, changes);
    return leaving.length > 0;
  }

  /** Returns whether new outliers have won. */
  private vote(changes: Changes): boolean {
    const { evidence } = this;
    for (const [edge, streak] of this.uncounted) {
      this.uncounted.delete(edge);
      if (evidence.verdicts.isOutlier(edge) && (this.exchange(edge, streak, changes) || this.relocate(edge, changes)))
        return true;
    }
    return false;
  }

  private exchange(edge: number, streak: number, changes: Changes): boolean {
    const { evidence, gating } = this;
    const exchange = this.failuresLeft >= 1 ? this.votes.count(edge, streak) : undefined;
    const found = exchange && this.drafts.exchange(exchange, changes);
    if (exchange && !found) this.failuresLeft--;
    if (!found) return false;
    const proposed = new Set(exchange.entering.flatMap(({ edges }) => edges));
    const fitting = this.adopt(found, (other) => proposed.has(other), changes);
    gating.offer([...fitting, ...[...proposed].flatMap((other) => evidence.revisits.of(other).edges)]);
    return true;
  }

  private relocate(edge: number, changes: Changes): boolean {
    const { evidence, gating } = this;
    const position = landmarkOf(evidence, edge);
    const found = position < 0 ? undefined : relocationBy(evidence, edge, position);
    if (!found) return false;
    const edges = [...evidence.map.incidence.of(found.landmark)];
    evidence.map.restart(new Map([[found.landmark, found.estimate]]));
    if (evidence.isCandidate(edge)) {
      gating.trust([edge]);
      evidence.verdicts.admit([edge], changes);
    }
    gating.reject(
      edges.filter((other) => other !== edge && evidence.isCandidate(other) && evidence.map.has(other)),
      changes,
    );
    gating.offer(edges);
    return true;
  }

  /** Returns whether a batch search was due, and has come to a result. */
  private search(changes: Changes): boolean {
    if (!this.trigger.isDue) return false;
    const found = this.drafts.search(changes);
    const { evidence } = this;
    const { edges } = evidence.map.store;
    const kept =
      found?.edges.filter((edge) => evidence.isCandidate(edge) && !found.rejected.has(edge)) ?? new Int32Array(0);
    const dimensions = kept.reduce((sum, edge) => sum + edges.table(edge).dimension, 0);
    if (!this.trigger.accepts(kept.length, (found?.cost ?? 0) / Math.max(1, dimensions)) || !found) return false;
    evidence.noise.clear();
    this.adopt(found, () => true, changes);
    for (const edge of found.rejected) this.gating.forget(edge);
    this.uncounted.clear();
    return true;
  }

  /** Takes over a draft's estimates and rejections. Returns the candidates that fit it, of which it admits those that `enter`. */
  private adopt(found: Redrawn, enters: (edge: number) => boolean, changes: Changes): number[] {
    const { evidence, gating } = this;
    const { verdicts, map } = evidence;
    const candidates = Array.from(found.edges).filter((edge) => evidence.isCandidate(edge));
    const fitting = candidates.filter((edge) => !found.rejected.has(edge));
    const entering = fitting.filter((edge) => verdicts.isOutlier(edge) && enters(edge));
    this.drafts.adopt(found);
    gating.trust(entering, found.misfit);
    verdicts.admit(entering, changes);
    gating.reject(
      candidates.filter((edge) => found.rejected.has(edge) && !verdicts.isOutlier(edge)),
      changes,
    );
    for (const edge of fitting) if (enters(edge)) evidence.noise.add(edge, map.chi2Of(edge) / REDUNDANCY);
    for (const edge of verdicts.weighedDown) this.doubted.add(edge);
    return fitting;
  }
}
