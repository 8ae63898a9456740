import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Printer } from '../../datasets/text/printer.ts';
import { Scanner } from '../../datasets/text/scanner.ts';
import { textFile, TextFileBuilder, type TextFile } from '../../datasets/text/text-file.ts';

function parse(fields: readonly string[]): number[] {
  const scanner = new Scanner(textFile(fields.join(' ')));
  const values = new Float64Array(fields.length);
  scanner.nextLine();
  scanner.numbersInto(values);
  return [...values];
}

function linesOf(file: TextFile): string[][] {
  const lines = [];
  for (const scanner = new Scanner(file); scanner.nextLine();) {
    const fields = [];
    while (scanner.hasField()) fields.push(scanner.field());
    lines.push(fields);
  }
  return lines;
}

describe('numbers are read exactly as Number reads them', () => {
  const agree = (fields: string[]) => void expect(parse(fields)).toEqual(fields.map(Number));
  const batches = <Value>(value: fc.Arbitrary<Value>) => fc.array(value, { minLength: 200, maxLength: 200 });

  test('any double, printed in any way', () => {
    const double = fc.oneof(fc.double({ min: -1e300, max: 1e300, noNaN: true }), fc.integer().map(Math.tan));
    const printed = fc
      .tuple(double, fc.integer({ min: 0, max: 35 }))
      .map(([value, digits]) => [String(value), value.toExponential(digits), value.toFixed(digits)]);
    fc.assert(
      fc.property(batches(printed), (fields) => agree(fields.flat())),
      { seed: 1 },
    );
  });

  test('exactly halfway between two doubles, and a last digit to either side', () => {
    const odd = fc.bigInt({ min: 2n ** 52n, max: 2n ** 53n - 1n }).map((mantissa) => 2n * mantissa + 1n);
    const ties = fc.tuple(odd, fc.integer({ min: 0, max: 19 })).map(([halves, places]) => {
      const digits = halves * 5n ** BigInt(places);
      return [-1n, 0n, 1n].map((nudge) => `${digits + nudge}e-${places}`);
    });
    fc.assert(
      fc.property(batches(ties), (fields) => agree(fields.flat())),
      { seed: 2 },
    );
  });

  test('the odd forms and the ends of the range', () => {
    agree('-0 +1 .5 5. -.5E+1 007 0e999 1e23 5e-324 1e-400 1.7976931348623157e308 9007199254740993'.split(' '));
  });
});

test('numbers are printed exactly as String prints them, and -0 with its sign', () => {
  const spread = Array.from({ length: 20000 }, (_, at) => Math.tan(at) * 10 ** ((at % 44) - 24));
  const powers = Array.from({ length: 400 }, (_, at) => [2 ** (60 - at), Number(`1e${22 - at}`)]).flat();
  const values = [
    ...spread,
    ...spread.map(Math.fround),
    ...spread.map((value, at) => Number(value.toPrecision(1 + (at % 17)))),
    ...powers.flatMap((power) => [power, power * (1 + 2 ** -52), power * (1 - 2 ** -53)]),
    ...fc.sample(fc.double(), { seed: 4, numRuns: 5000 }),
    ...[0, -0, NaN, -Infinity, Number.MAX_SAFE_INTEGER],
  ];
  const printer = new Printer(',');
  printer.fields(values);
  const expected = values.map((value) => (Object.is(value, -0) ? '-0' : String(value).replace('.', ',')));
  expect(Buffer.from(printer.take()).toString().split(' ').slice(1)).toEqual(expected);
});

test.each(['abc', '1e', '1e+', '--1', '1.2.3', '.', '-', '0x10', '1_000', '1,', '1f', 'e5'])(
  '%s is no number',
  (field) => {
    expect(() => parse([field])).toThrow(`line 1: "${field}" is not a number.`);
  },
);

test.each(['nan', '-NaN', 'inf', '-Infinity', '1e999'])('%s is no finite number', (field) => {
  expect(() => parse([field])).toThrow(`line 1: "${field}" is not a finite number.`);
});

test('the lines of a text do not depend on its encoding, its line breaks or how it is cut into chunks', () => {
  const lines = Array.from({ length: 90 }, (_, line) => (line % 7 === 3 ? [] : ['straße', `${line}`]));
  const encodings = [
    (text: string) => Buffer.from(text),
    (text: string) => Buffer.from(`\ufeff${text}`),
    (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    (text: string) => Buffer.from(text, 'utf16le'),
  ];
  const property = fc.property(
    fc.constantFrom(...encodings),
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.boolean(),
    fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 }),
    (encode, lineBreak, endsInBreak, sizes) => {
      const bytes = encode(lines.map((line) => line.join(' ')).join(lineBreak) + (endsInBreak ? lineBreak : ''));
      const builder = new TextFileBuilder();
      for (let at = 0, turn = 0; at < bytes.length; turn++) {
        builder.push(bytes.subarray(at, (at += sizes[turn % sizes.length])));
      }
      expect(linesOf(builder.finish())).toEqual(lines);
    },
  );
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test('a line without end is refused as soon as it passes the limit', () => {
  const builder = new TextFileBuilder('endless.g2o');
  const chunk = new Uint8Array(2 ** 20).fill(49);
  builder.push(Buffer.from('one\r\ntwo\r\n'));
  for (let count = 0; count < 16; count++) builder.push(chunk);
  expect(() => builder.push(chunk)).toThrow('endless.g2o:3: the line is longer than the limit of 16 MiB.');
});
