/** Parsers for the values of flags. */

import { InvalidArgumentError } from 'commander';

export function wholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a whole number, 0 or more.');
}

export function nonNegativeNumber(text: string): number {
  if (/^[\d.]/.test(text) && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a number, 0 or more.');
}

export function widthOrAuto(text: string): number | 'auto' {
  if (text === 'auto') return text;
  if (/^[\d.]/.test(text) && Number.isFinite(Number(text)) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('It must be a positive number, or auto.');
}

/** For a flag that may be repeated, each time with an id or with several between commas. */
export function vertexIds(text: string, earlier: readonly bigint[] = []): bigint[] {
  if (/^\d+(,\d+)*$/.test(text)) return [...earlier, ...text.split(',').map(BigInt)];
  throw new InvalidArgumentError('A vertex id is a whole number, 0 or more.');
}
