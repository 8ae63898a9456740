/**
 * The integers of a step that places a vertex by an edge: a number for the type's formula at that position, the address of
 * the edge's constants, and that of each vertex's numbers.
 */
export const STEP_FORMULA = 0;
export const STEP_CONSTANTS = 1;
export const STEP_STATES = 2;
