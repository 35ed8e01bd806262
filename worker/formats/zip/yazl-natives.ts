// The bundler gives yazl this module in place of both `zlib` and `buffer-crc32`. The bytes stay the same, but a pool
// thread deflates by itself instead of queueing for libuv's threads, and the CRC is native instead of JavaScript.
import { crc32, deflateRawSync, type ZlibOptions } from "node:zlib";

export function deflateRaw(raw: Buffer, options: ZlibOptions, done: (error: null, deflated: Buffer) => void): void {
  done(null, deflateRawSync(raw, options));
}

export function unsigned(bytes: Buffer, previous?: number): number {
  return crc32(bytes, previous);
}
