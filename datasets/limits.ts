/** The most that a reader accepts. docs/file-formats.md lists these. */
export const LIMITS = {
  lineBytes: 2 ** 24,
  /** Of one file, after decompression. */
  textBytes: 2 ** 32,
  /** Beyond this much text, a compressed file may grow only by `expansion`. Real files grow about fivefold. */
  freelyExpandedBytes: 2 ** 30,
  expansion: 100,
  /** Line numbers are kept as 32-bit integers. */
  lines: 2 ** 31 - 1,
  /** A JavaScript `Map`, which holds the large ids, has no room for more. */
  vertices: 2 ** 24 - 1,
  /** An edge's handle has 26 bits for its index. */
  edges: 2 ** 26 - 1,
} as const;

export function describeBytes(bytes: number): string {
  const [unit, size] = bytes >= 2 ** 30 ? ['GiB', 2 ** 30] : bytes >= 2 ** 20 ? ['MiB', 2 ** 20] : ['bytes', 1];
  return `${Number((bytes / size).toFixed(1))} ${unit}`;
}
