export { eliminate } from '../../../blockmatrix/dense/assembly/eliminate.ts';
export { inCoordinates } from './change-coordinates.ts';
export { linearize, normalEquations, times } from './products.ts';
