/** Below this, a buffer may be a slab that Node shares out. */
const SMALLEST_FREED = 256 * 1024;

/**
 * Frees all the memory behind `bytes`, which nothing else may use. Its pages then serve the next chunk, where waiting
 * for the collector would cost fresh ones.
 */
export function freeNow({ buffer }: Uint8Array): void {
  // Node 20 has no `transfer`.
  if (buffer.byteLength >= SMALLEST_FREED) (buffer as ArrayBuffer).transfer?.(0);
}

/** Moves a library's result out of its oversized buffer. */
export function trimmed(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(bytes);
  freeNow(bytes);
  return copy;
}
