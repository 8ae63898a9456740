export { findInView } from './in-view.ts';
export { findParts, findMembers } from './parts.ts';
export { determineByPlacing } from './placing.ts';
export { findUnknowns } from './unknowns.ts';
