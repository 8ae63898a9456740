import { MAX_CREDIBLE_VARIANCE } from '../../robust/gnc.ts';

/** An update with so many candidates, if they are most of the graph's, is a batch problem. */
const LEAST_CANDIDATES = 64;
/** So many votes in a row for outliers, and as many as this share of all inliers, put the gates or the map in doubt. */
const LOSING_STREAK = { votes: 10, share: 1 / 4 };
/** Before the first true closure, all are false. It takes so many votes in a row to blame the information instead. */
const CONVINCING_STREAK = 40;
/**
 * Until there are so many inliers, the gates may be too narrow to learn the noise through. Then so many outliers, if they are twice
 * the inliers, call for a search too, which is believed up to this variance: files overstate their information that much.
 */
const YOUNG = { inliers: 100, outliers: 30, variance: 100 };

/** Says when the whole graph is to be searched for its outliers. Each cause has to grow before it calls for that again. */
export class SearchTrigger {
  isDue = false;
  private inliers = 0;
  private outliers = 0;
  private leastOutliers = YOUNG.outliers;
  private votes = 0;
  private leastVotes = LOSING_STREAK.votes;
  /** The number of candidates, and that at which a result with too much noise to be sure of is to be checked. */
  private candidates = 0;
  private checkAt = Infinity;
  /** Up to which the search that is due is believed. */
  private mostVariance = Infinity;

  noteUpdate(newCandidates: number, candidates: number): void {
    this.candidates = candidates;
    this.isDue ||= candidates >= this.checkAt || (newCandidates >= LEAST_CANDIDATES && 2 * newCandidates > candidates);
  }

  /** For a tested edge: 0 if it has passed, or how many outliers in a row its revisit has had. */
  noteArrival(streak: number): void {
    if (streak === 0) this.inliers++;
    else this.outliers++;
    this.votes = streak === 0 ? 0 : this.votes + Math.sqrt(streak) - Math.sqrt(streak - 1);
    const isLosing = this.votes >= Math.max(this.leastVotes, LOSING_STREAK.share * this.inliers);
    const isShutOut = this.inliers < YOUNG.inliers && this.outliers >= Math.max(this.leastOutliers, 2 * this.inliers);
    if (this.isDue || !(isLosing || isShutOut)) return;
    this.isDue = true;
    this.mostVariance = this.votes >= CONVINCING_STREAK ? Infinity : isShutOut ? YOUNG.variance : MAX_CREDIBLE_VARIANCE;
    if (isLosing) this.leastVotes = 2 * this.votes;
    if (isShutOut) this.leastOutliers = 2 * this.outliers;
  }

  /** Takes the result of a search: how many candidates it keeps, and at what variance. Returns whether it is to be believed. */
  accepts(inliers: number, variance: number): boolean {
    const isCredible = variance < MAX_CREDIBLE_VARIANCE;
    const isBelieved = variance <= this.mostVariance;
    [this.isDue, this.mostVariance] = [false, Infinity];
    if (!isBelieved) return false;
    if (inliers > this.inliers) this.votes = 0;
    this.inliers = inliers;
    this.checkAt = isCredible ? Infinity : 2 * this.candidates;
    return true;
  }
}
