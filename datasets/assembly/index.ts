/** The passes over text. They share one cursor and one output, and are called through text/text-arena.ts. */

export { readObservations, readPoints } from '../bundle/assembly/bal.ts';
export { beginSurvey, learnWord, surveyRun } from '../dialects/assembly/survey-run.ts';
export {
  beginReading,
  beginRows,
  forgetForms,
  learnForm,
  newTable,
  noteVertex,
  readRun,
  rowsOf,
} from '../g2o/assembly/read-run.ts';
export { beginRewriting, learnEdit, markOwners, ownerOf, rewriteRun } from '../g2o/assembly/rewrite-run.ts';
export { cursorLine, cursorPlace, placeCursor, prepareCursor, scanNumber } from '../text/assembly/cursor.ts';
export { tabulatePowers } from '../text/assembly/decimal.ts';
export { clearOutput, prepareOutput, printPattern } from '../text/assembly/output.ts';
