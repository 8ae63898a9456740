import { CommanderError } from 'commander';
import { InputError } from '../../graph/errors.ts';
import { printMessage } from './print.ts';

const NO_RESULT = 1;
const BAD_INPUT = 2;

/** Errors of these kinds come from a fault in the program, not from its input or the machine. */
const FAULTS = [TypeError, ReferenceError, SyntaxError];

/** Prints an error as a plain line, and returns the exit code. */
export function reportFailure(error: unknown): number {
  // Commander has printed its own message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_INPUT;
  const message = error instanceof Error ? error.message : String(error);
  if (process.env.BLOCKSLAM_DEBUG && error instanceof Error) printMessage(error.stack ?? message);
  else if (FAULTS.some((kind) => error instanceof kind)) {
    printMessage(`error: ${message}\nThis is a fault in blockslam. BLOCKSLAM_DEBUG=1 shows where, for a report.`);
  } else printMessage(`error: ${/allocation failed/.test(message) ? 'there is not enough memory.' : message}`);
  return error instanceof InputError ? BAD_INPUT : NO_RESULT;
}
