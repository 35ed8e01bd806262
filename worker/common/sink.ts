/** Where bytes go, in order. `write` is done with `bytes` when it returns. */
export interface Sink {
  write(bytes: Uint8Array): void;
}
