export { addLinks, areUnitQuaternions, liftVertices, weaken } from './links.ts';
export { assemble, blockCoordinates, finishMatrix } from './matrix.ts';
export { placeNodes } from './nodes.ts';
export { capWeights, roundingShares } from './rounding.ts';
