import { counted } from '../../datasets/source.ts';
import { InputError } from '../../graph/errors.ts';
import { Graph } from '../../graph/graph.ts';
import { SPATIAL } from '../../graph/poses/algebra.ts';
import { difference, length, scaled, vec3Of, type Vec3 } from '../../graph/poses/vec3.ts';
import { bestFit, IDENTITY, transformed } from './align.ts';
import { associate, type Pair } from './associate.ts';
import { statisticsOf, type ErrorStatistics } from './statistics.ts';
import { trajectoryOf } from './trajectory.ts';

export const ALIGNMENTS = ['rigid', 'similarity', 'none'] as const;

/** How `evaluate` scores. */
export interface EvaluateOptions {
  /** How the estimate is laid on the truth first. `rigid` is the default, and `similarity` scales it too. */
  readonly align?: (typeof ALIGNMENTS)[number];
  /** How many paired poses each relative error spans. The default is 1. */
  readonly delta?: number;
}

/** What `evaluate` returns. */
export interface Evaluation {
  /** How many pairs of an estimated and a true pose were scored. */
  readonly poses: number;
  readonly pairedBy: 'time' | 'id';
  /** The absolute trajectory error: the distance between the positions of each pair, after the alignment. */
  readonly ate: ErrorStatistics;
  /** The relative pose error: how far off the translation is from pair 0 to `delta`, from there to 2·`delta`, and so on. */
  readonly rpe: ErrorStatistics;
  /** An estimated position is multiplied by `scale`, and then transformed by `pose`, a `Pose3`'s numbers. */
  readonly alignment: { readonly pose: number[]; readonly scale: number };
  readonly warnings: string[];
}

/** An evaluation, with the positions of its pairs. The estimated ones are aligned. */
export interface Comparison {
  readonly evaluation: Evaluation;
  readonly estimated: readonly Vec3[];
  readonly actual: readonly Vec3[];
}

/**
 * Scores the poses of a graph against the true ones, by the ATE and the RPE of positions as evo defines them. Poses are
 * paired by time, within 0.01 s, if both graphs have times, and otherwise by id.
 */
export function evaluate(estimate: Graph, truth: Graph, options: EvaluateOptions = {}): Evaluation {
  return compare(estimate, truth, options).evaluation;
}

export function compare(estimate: Graph, truth: Graph, options: EvaluateOptions): Comparison {
  if (!(estimate instanceof Graph && truth instanceof Graph))
    throw new InputError('evaluate takes two graphs: the estimate, and then the truth.');
  const { align, delta } = checkedOptions(options);
  const association = associate(trajectoryOf(estimate.store, 'the estimate'), trajectoryOf(truth.store, 'the truth'));
  const { pairs, pairedBy } = association;
  if (pairs.length <= delta) {
    const found = `${counted(pairs.length, 'pair')} by ${pairedBy}`;
    throw new InputError(`A delta of ${delta} needs ${delta + 1} pairs of poses, but the graphs make only ${found}.`);
  }

  const [unaligned, actual] = [0, 1].map((side) => pairs.map((pair) => vec3Of(pair[side].pose)));
  const fit = align === 'none' ? IDENTITY : bestFit(unaligned, actual, align === 'similarity');
  const estimated = unaligned.map((position) => transformed(fit, position));
  const ate = statisticsOf(estimated.map((position, at) => length(difference(position, actual[at]))));
  const rpe = statisticsOf(relativeErrors(pairs, delta, fit.scale));
  if (!Number.isFinite(ate.rmse + rpe.rmse)) throw new InputError('The positions are too large to be scored.');

  const warnings = [...association.warnings];
  if (fit.scale === 0) warnings.push('The alignment shrinks the estimate to a point. Does the truth stand still?');
  const alignment = { pose: [...transformed(fit, [0, 0, 0]), ...fit.rotation], scale: fit.scale };
  return { evaluation: { poses: pairs.length, pairedBy, ate, rpe, alignment, warnings }, estimated, actual };
}

/**
 * For estimates P and true poses Q, the length of the translation of (Qᵢ⁻¹·Qⱼ)⁻¹·(Pᵢ⁻¹·Pⱼ). That is the distance between the
 * translations of the two brackets. Of an alignment, only the scale changes it.
 */
function relativeErrors(pairs: readonly Pair[], delta: number, scale: number): number[] {
  const errors = [];
  for (let end = delta; end < pairs.length; end += delta) {
    const step = (side: number) => vec3Of(SPATIAL.between(pairs[end - delta][side].pose, pairs[end][side].pose));
    errors.push(length(difference(scaled(step(0), scale), step(1))));
  }
  return errors;
}

function checkedOptions(options: EvaluateOptions): Required<EvaluateOptions> {
  if (typeof options !== 'object' || options === null)
    throw new InputError("The options must be an object such as { align: 'none' }.");
  const { align = 'rigid', delta = 1, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw new InputError(`There is no option "${unknown}". There are align and delta.`);
  if (!ALIGNMENTS.includes(align))
    throw new InputError(`There is no alignment "${align}". Choose from ${ALIGNMENTS.join(', ')}.`);
  if (!Number.isSafeInteger(delta) || delta < 1)
    throw new InputError(`The delta must be a whole number, 1 or more, not ${delta}.`);
  return { align, delta };
}
