import { PackagingError, quote } from "../../common/errors.ts";

/** Workspace status: a value for each key. */
export type Status = ReadonlyMap<string, string>;

/** As seconds this is the year 5138; as milliseconds, 1973. */
const FIRST_MILLISECOND_TIME = 1e11;

/** Reads a status file: on each line a key, a space, and the rest of the line. The last of equal keys wins. */
export function parseStatus(text: string): Status {
  const status = new Map<string, string>();
  for (const line of text.replace(/^\uFEFF/, "").split(text.includes("\n") ? "\n" : "\r")) {
    const [, key, value = ""] = /^[ \t]*([^ \t\r]+)[ \t]?(.*?)\r?$/s.exec(line) ?? [];
    if (key !== undefined) status.set(key, value);
  }
  return status;
}

/** Whole seconds since 1970, from seconds or from the milliseconds that old Bazel wrote. */
export function parseStatusTime(key: string, value: string): number {
  const time = /^\d{1,14}$/.test(value.trim()) ? Number(value) : undefined;
  if (time === undefined) {
    throw new PackagingError(`the status key ${key} is ${quote(value)}, which is not a time in seconds since 1970`);
  }
  return time < FIRST_MILLISECOND_TIME ? time : Math.floor(time / 1000);
}
