export { addLinks, liftPoses, lowerPoses } from './pose-graph.ts';
export { measureTwist } from './twist.ts';
export { hasTwistedLoop } from './loops.ts';
export {
  addRotations,
  addTranslations,
  chooseUnknowns,
  linkCoordinates,
  takeRotations,
  takeTranslations,
} from './chordal.ts';
export { findPieces } from './pieces.ts';
export { movePieces, nearestRotation } from './align.ts';
export { resizeFronts } from './resize.ts';
export { weightRange } from './weights.ts';
