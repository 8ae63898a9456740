/** The parent of a root, in an elimination tree of nodes or of fronts. */
export const ROOT = -1;
