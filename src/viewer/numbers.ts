/** Numbers for people to read. */

const DIGITS = 6;
const GROUPED = new Intl.NumberFormat('en-US', { maximumSignificantDigits: DIGITS });

export function formatValue(value: number): string {
  const size = Math.abs(value);
  if (size >= 10 ** DIGITS && size < 1e9) return Math.round(value).toLocaleString('en-US');
  return size === 0 || (size >= 1e-4 && size < 1e9) ? GROUPED.format(value) : value.toExponential(2).replace('+', '');
}

export function formatCount(count: number, singular: string, plural = `${singular}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? singular : plural}`;
}

export function formatDuration(seconds: number): string {
  return seconds < 1 ? `${Math.max(1, Math.round(1000 * seconds))} ms` : `${seconds.toFixed(1)} s`;
}

/** The largest of 1, 2 or 5 times a power of ten that is no more than `most`. */
export function roundLength(most: number): number {
  const decade = 10 ** Math.floor(Math.log10(most));
  return decade * ([5, 2].find((step) => step * decade <= most) ?? 1);
}
