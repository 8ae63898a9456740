export { mergeCopies, redirect, sharedVertices } from './shares.ts';
export {
  gather,
  markPlainPoints,
  otherVariables,
  placeRays,
  stretchRays,
  sumDistances,
  viewsFromBehind,
  viewsOfMarked,
} from './views.ts';
