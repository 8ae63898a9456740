import type { Tag } from '../g2o/tag.ts';
import type { Source } from '../source.ts';
import { isLandmarkEdge, type Survey } from './survey.ts';
import { DIALECT_NAMES, DIALECTS, GTSAM_IN_TORO_ORDER, type DialectName } from './tags.ts';

const WHICH_KIND = 'Say which with --format: slampp for information, isam for its square root, gtsam for a covariance.';
const WHICH_ORDER =
  "Say which with --format: toro for TORO's order; for g2o's order slampp (information), isam (square root) or gtsam (covariance).";

/** The dialect that the whole input points to, which a warning announces. Refuses where the numbers cannot tell. */
export function decideDialect(source: Source, found: Survey): DialectName {
  const words = [...found.firstLines.keys()];
  const candidates = DIALECT_NAMES.filter((name) =>
    words.every((word) => DIALECTS[name].some((tag) => tag.name === word)),
  );
  const [dialect, reason] =
    candidates.length === 1 ? [candidates[0], 'no other dialect has all its tags'] : byWeights(source, found);
  const stranger = words.find((word) => !DIALECTS[dialect].some((tag) => tag.name === word));
  if (stranger) {
    const cause = `${stranger} does not go with the other lines, which look like ${dialect}.`;
    source.refuse(
      `${cause} Name the dialect with --format: ${DIALECT_NAMES.join(', ')}.`,
      found.firstLines.get(stranger) ?? 0,
    );
  }
  source.warn(
    'dialect',
    0,
    () => `read as ${dialect}, since ${reason}. If that is wrong, name the dialect with --format.`,
  );
  return dialect;
}

function byWeights(source: Source, found: Survey): [DialectName, reason: string] {
  const { firstLines, hasVertexLines, firstWeighted, notToroOrder, notG2oOrder } = found;
  if (!firstWeighted) {
    if (!hasVertexLines)
      return ['isam', 'there are no vertex lines: the weights are taken as square roots of information'];
    const landmarkLine = firstLines.get('LANDMARK');
    if (landmarkLine) source.refuse(`the weights of LANDMARK could be of three kinds. ${WHICH_KIND}`, landmarkLine);
    return ['toro', 'there are vertex lines: the weights are taken as information'];
  }
  if (notToroOrder && notG2oOrder) {
    const other =
      notToroOrder.line === notG2oOrder.line ? 'these' : `those on ${source.describeLine(notToroOrder.line)}`;
    const cause = `the weights "${notG2oOrder.weights}" do not fit g2o's order, and ${other} do not fit TORO's.`;
    source.refuse(`${cause} ${WHICH_ORDER}`, notG2oOrder.line);
  }
  if (notG2oOrder) return ['toro', "the weights fit only TORO's order: they are taken as information"];
  const { line, weights } = firstWeighted;
  if (!notToroOrder) source.refuse(`the weights "${weights}" fit both TORO's order and g2o's. ${WHICH_ORDER}`, line);
  if (hasVertexLines || found.smallestDiagonal < 1) {
    source.refuse(`the weights "${weights}" could be of three kinds. ${WHICH_KIND}`, line);
  }
  return [
    'isam',
    'there are no vertex lines and the weights look like square roots of information (slampp has information itself)',
  ];
}

/** The dialect's tags, fitted to this input's order of weights and its landmark ids. */
export function dialectTags(source: Source, found: Survey, dialect: DialectName): Tag[] {
  const tags: Tag[] = [...DIALECTS[dialect]];
  if (dialect === 'gtsam' && found.notG2oOrder && !found.notToroOrder) tags.push(...GTSAM_IN_TORO_ORDER);

  const landmarkOffset = offsetForLandmarks(found);
  if (landmarkOffset === 0) return tags;
  source.warn(
    'landmark ids',
    0,
    () => `landmarks and poses share ids, so ${landmarkOffset} is added to each landmark's.`,
  );
  return tags.map((tag) => (isLandmarkEdge(tag) ? { ...tag, landmarkOffset } : tag));
}

/** 0 if no landmark has a pose's id. Otherwise the next power of ten above all ids. */
function offsetForLandmarks({ poseIds, landmarkIds }: Survey): number {
  if (![...landmarkIds].some((id) => poseIds.has(id))) return 0;
  let offset = 10;
  for (const id of [...poseIds, ...landmarkIds]) while (offset <= id) offset *= 10;
  return Number.isSafeInteger(2 * offset) ? offset : 0;
}
