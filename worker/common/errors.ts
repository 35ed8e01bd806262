import { getSystemErrorMap } from "node:util";

/** What could break a line, steer a terminal, or show text in another order than it has, or is no text. */
const CONTROLS = /[\0-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function spell(character: string): string {
  const hex = character.charCodeAt(0).toString(16).padStart(4, "0");
  // These surrogates stand for the bytes of a name that is not UTF-8.
  return SHORT_ESCAPES[character] ?? (/^dc[89a-f]/.test(hex) ? `\\x${hex.slice(2)}` : `\\u${hex}`);
}

/** `text` on one line, with control characters spelled as in JSON. A second pass changes nothing. */
export function escapeControls(text: string): string {
  return text.replace(CONTROLS, spell);
}

/** All of `text` between quotes, on one line. */
export function quoteWhole(text: string): string {
  return `"${escapeControls(text.replace(/["\\]/g, "\\$&"))}"`;
}

export interface FailureOptions {
  readonly cause?: unknown;
  /** Further lines, which are shown indented. They are the only way to break a message's line. */
  readonly details?: readonly string[] | undefined;
}

/** A failure the user can act on. It is shown as its message alone, without a stack trace. */
export class PackagingError extends Error {
  constructor(message: string, options: FailureOptions = {}) {
    super([message, ...(options.details ?? [])].map(escapeControls).join("\n  "), options);
  }
}

/** A wrong flag or argument. The command line exits with 2. */
export class UsageError extends PackagingError {}

function isSystemError(error: unknown): error is NodeJS.ErrnoException & { errno: number } {
  return error instanceof Error && "syscall" in error && "errno" in error && typeof error.errno === "number";
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

/** The cause in plain words: "no such file or directory" rather than "ENOENT: no such file..., open 'x'". */
export function causeOf(error: unknown): string {
  if (isSystemError(error)) return getSystemErrorMap().get(error.errno)?.[1] ?? escapeControls(error.message);
  if (error instanceof PackagingError) return error.message;
  return escapeControls(error instanceof Error ? error.message : String(error));
}

/** Says what was being done when `error` happened, as in `failure("cannot read a.txt", error)`. */
export function failure(doing: string, error: unknown): PackagingError {
  const [cause, ...details] = error instanceof PackagingError ? error.message.split("\n  ") : [causeOf(error)];
  return new PackagingError(`${doing}: ${cause}`, { cause: error, details });
}

/** Users' text inside a message: quoted, on one line, and cut short if it is long. */
export function quote(text: string): string {
  return quoteWhole(text.length > 300 ? `${text.slice(0, 300)}...` : text);
}

/** For a step whose failure is an answer, such as reading what may not be a link. */
export function attempt<Result>(step: () => Result): Result | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

export function succeeds(step: () => void): boolean {
  return attempt(() => (step(), true)) ?? false;
}
