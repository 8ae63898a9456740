/** V8 starts a collection once array buffers have grown by half of this, and each such buffer takes it a step further. */
const PROMPT_BYTES = 2 ** 27;
/** Four are enough for a heap that holds a million ids. */
const PROMPTS = 12;

/**
 * Has the collector take the dead arrays, for code that is about to fill much memory without allocating any. The buffers
 * that prompt it are never touched, and so cost no memory themselves.
 */
export function promptCollection(): void {
  try {
    for (let prompt = 0; prompt < PROMPTS; prompt++) new ArrayBuffer(PROMPT_BYTES);
  } catch {
    // The engine has collected all that it could before it refused.
  }
}
