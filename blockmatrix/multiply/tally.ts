/** Hears how often a method took one of its paths, such as a bin, an overflow or a restart. */
export type Tally = (path: string, times: number) => void;
