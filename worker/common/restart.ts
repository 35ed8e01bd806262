// Settings that Node and the C library take only when a process starts.
import { readFileSync } from "node:fs";

/** Has WebAssembly check its bounds in code. Otherwise each instance reserves 8 GiB or more of address space. */
export const SMALL_WASM_FLAG = "--disable-wasm-trap-handler";

function isLimited(): boolean {
  try {
    return /^Max address space +\d/m.test(readFileSync("/proc/self/limits", "latin1"));
  } catch {
    return false;
  }
}

/** V8 would let the young generation grow to several times this, and keep it. */
const SMALL_HEAP_FLAG = "--max-semi-space-size=16";
/** glibc then gives each large buffer back when it is freed, and not only the end of its heap. */
const LEAN_MALLOC = { MALLOC_MMAP_THRESHOLD_: "131072" };

/**
 * Starts the process anew where that helps: under `ulimit -v`, as batch systems set it, and for a process that lives
 * long. Call it before any input is read.
 */
export function restartWithSettings(livesLong: boolean): void {
  const { execPath, execArgv, argv, env } = process;
  if (process.platform !== "linux") return;
  const wanted = [...(isLimited() ? [SMALL_WASM_FLAG] : []), ...(livesLong ? [SMALL_HEAP_FLAG] : [])];
  const missing = wanted.filter((flag) => !execArgv.includes(flag));
  if (missing.length === 0) return;
  // Node has it from 22.15 on.
  process.execve?.(execPath, [execPath, ...missing, ...execArgv, ...argv.slice(1)], {
    ...(livesLong && LEAN_MALLOC),
    ...env,
  });
}
