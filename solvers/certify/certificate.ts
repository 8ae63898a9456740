/** What `certify` reports, and its words. */

/** A bound within this share of chi2 is a proof. */
const PROOF_GAP = 1e-3;
const DIGITS = 6;

/** What is proved about the lowest chi2 that any estimates can have. */
export interface Certificate {
  /** No estimates have a chi2 below this. Null if no bound is known. */
  readonly lowerBound: number | null;
  /** Whether that is within 0.1% of the summary's `chi2`, so that the estimates are a global minimum. */
  readonly proved: boolean;
  /** The same in one line, with the reason where the bound is loose or absent. */
  readonly statement: string;
}

const LOOSENESS = {
  holds: 'it ignores held entries and bounds',
  rounding: 'rounding is too coarse for these weights and distances',
  anisotropy: 'the information is far from isotropic',
  gap: 'the relaxation has a duality gap, or a lower minimum was missed',
};

/** What else can keep a bound that has passed its test below chi2. */
const UNTOUCHED = 'some edges have singular information, or errors of nearly a half turn';

export type Looseness = keyof typeof LOOSENESS;

/** By the name of their type, how many edges the bound cannot use. */
export type LeftOut = ReadonlyMap<string, number>;

export interface Findings {
  readonly lowerBound: number;
  /** Of all edges, and of those that `gnc` has not rejected. */
  readonly chi2: number;
  readonly keptChi2: number;
  readonly rejectedCount: number;
  /** The least `keptChi2` of the other estimates that were tried. */
  readonly rivalChi2: number;
  readonly leftOut: LeftOut;
  readonly causes: ReadonlySet<Looseness>;
}

export function withoutBound(reason: string): Certificate {
  return { lowerBound: null, proved: false, statement: `No bound is known: ${reason}.` };
}

export function withoutUsableEdges(leftOut: LeftOut): Certificate {
  return withoutBound(`it cannot use ${describeEdges(leftOut)}`);
}

export function certificateOf(findings: Findings): Certificate {
  const { lowerBound, chi2, rejectedCount } = findings;
  const scope = rejectedCount > 0 ? `, even without the ${count(rejectedCount, 'edge')} that gnc rejected` : '';
  const statement = `No estimates have a chi2 below ${roundedDown(lowerBound)}${scope}. ${verdict(findings)}`;
  return { lowerBound, proved: isTight(lowerBound, chi2), statement };
}

function verdict({ lowerBound, keptChi2, rejectedCount, rivalChi2, leftOut, causes }: Findings): string {
  const minimum = rejectedCount > 0 ? 'the global minimum of the other edges' : 'the global minimum';
  if (isTight(lowerBound, keptChi2)) return `This is ${minimum}, to within ${100 * PROOF_GAP}%.`;
  const reasons = Array.from(causes, (cause) => LOOSENESS[cause]);
  if (leftOut.size > 0) reasons.unshift(`it leaves out ${describeEdges(leftOut)}`);
  const isBeaten = !isTight(rivalChi2, keptChi2);
  const opening = isBeaten
    ? `This is not ${minimum}: other estimates reach ${Number(rivalChi2.toPrecision(DIGITS))}.`
    : `That does not prove this to be ${minimum}.`;
  if (isBeaten && isTight(lowerBound, rivalChi2)) return opening;
  return `${opening} The bound is loose: ${reasons.join('; ') || UNTOUCHED}.`;
}

export function isTight(bound: number, chi2: number): boolean {
  return bound >= (1 - PROOF_GAP) * chi2;
}

/** So that the printed bound is true too. */
function roundedDown(bound: number): number {
  const nearest = Number(bound.toPrecision(DIGITS));
  const lastDigit = 10 ** (Math.floor(Math.log10(bound)) + 1 - DIGITS);
  return nearest <= bound ? nearest : Number((nearest - lastDigit).toPrecision(DIGITS));
}

function describeEdges(leftOut: LeftOut): string {
  return Array.from(leftOut, ([name, edges]) => count(edges, `${name} edge`)).join(', ');
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}
