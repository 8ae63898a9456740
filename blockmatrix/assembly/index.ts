export { addMultiple, addProducts, dot, fillWithNoise, scale, weightedSquare } from './vectors.ts';
export { differences, findPattern, multiples, shifted } from './pattern.ts';
export { diagonalInto, diagonalRange, listBlocks, listTerms } from './symmetric.ts';
