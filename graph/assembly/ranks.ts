/** The vertex of a part with the lowest rank stands for it. All poses have this one. */
export const POSE_RANK = 0;
/** The vertices that have nothing to do with the world rank above this, and all others below. */
export const UNMOVED_RANK = 1 << 24;
