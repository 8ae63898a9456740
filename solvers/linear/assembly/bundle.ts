export { mergeCopies, redirect, sharedVertices } from './shares.ts';
export {
  gather,
  markPlainPoints,
  movePoints,
  otherPlaces,
  placeRays,
  stretchRays,
  sumDistances,
  viewsFromBehind,
  viewsOfMarked,
} from './views.ts';
