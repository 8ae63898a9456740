import { writeSync } from 'node:fs';

const STANDARD_OUTPUT = 1;
const STANDARD_ERROR = 2;
const FULL_PIPE_WAIT_MILLISECONDS = 5;
const CHI2_DIGITS = 9;

/** A line of the result, on standard output. */
export function printResult(text: string): void {
  write(STANDARD_OUTPUT, `${text}\n`);
}

/** A line of progress, a warning or an error, on standard error. */
export function printMessage(text: string): void {
  write(STANDARD_ERROR, `${text}\n`);
}

export function printWarning(warning: string): void {
  printMessage(`warning: ${warning}`);
}

export function printJson(result: object): void {
  printResult(JSON.stringify(result, (_, value) => (typeof value === 'bigint' ? String(value) : value), 2));
}

/** Names and values in two columns. */
export function formatRows(rows: readonly (readonly [name: string, value: string | number])[]): string {
  const width = Math.max(...rows.map(([name]) => name.length));
  return rows.map(([name, value]) => `${name.padEnd(width)}  ${value}`).join('\n');
}

export function formatChi2(chi2: number | null): string {
  return chi2 === null ? 'none (some vertices have no estimate)' : chi2.toPrecision(CHI2_DIGITS);
}

export function formatSeconds(seconds: number): string {
  return `${seconds.toFixed(3)} s`;
}

/** Writes at once. A stream would hold the lines back until a solve has ended, and takes longer to set up. */
function write(descriptor: number, text: string): void {
  if (process.platform === 'win32') {
    // Only the streams know the console's code page.
    (descriptor === STANDARD_OUTPUT ? process.stdout : process.stderr).write(text);
    return;
  }
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EAGAIN') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_WAIT_MILLISECONDS);
      else if (code === 'EPIPE' || descriptor === STANDARD_ERROR) return;
      else throw error;
    }
  }
}
