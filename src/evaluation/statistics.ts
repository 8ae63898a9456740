/** Of the lengths of some errors, in the truth's units. */
export interface ErrorStatistics {
  /** The root of the mean square. */
  readonly rmse: number;
  readonly mean: number;
  /** Of an even number, the mean of the middle two. */
  readonly median: number;
  /** The standard deviation, with the number of errors as the divisor. */
  readonly std: number;
  readonly min: number;
  readonly max: number;
}

export function statisticsOf(errors: readonly number[]): ErrorStatistics {
  const sorted = Float64Array.from(errors).sort();
  const last = sorted.length - 1;
  const meanOf = (term: (error: number) => number) =>
    sorted.reduce((sum, error) => sum + term(error), 0) / sorted.length;
  const mean = meanOf((error) => error);
  return {
    rmse: Math.sqrt(meanOf((error) => error ** 2)),
    mean,
    median: (sorted[Math.floor(last / 2)] + sorted[Math.ceil(last / 2)]) / 2,
    std: Math.sqrt(meanOf((error) => (error - mean) ** 2)),
    min: sorted[0],
    max: sorted[last],
  };
}
