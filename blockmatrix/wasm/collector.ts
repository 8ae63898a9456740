/** V8 starts a collection once array buffers have grown by half of this. */
const PROMPT_BYTES = 2 ** 27;

/**
 * Has the collector take the dead arrays, for code that is about to fill much memory without allocating any. The buffer
 * that prompts it is never touched, and so costs no memory itself.
 */
export function promptCollection(): void {
  try {
    new ArrayBuffer(PROMPT_BYTES);
  } catch {
    // The engine has collected all that it could before it refused.
  }
}
