export { addMultiple, addProducts, dot, fillWithNoise, rangeOf, scale, weightedSquare } from './vectors.ts';
export { differences, findPattern, multiples, shifted } from './pattern.ts';
export { diagonalInto, listBlocks, listTerms } from './symmetric.ts';
