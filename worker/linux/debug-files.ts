import type { Entry } from "../model/entry.ts";

/** The entries of a debug part, where a system's debugger looks for them, and the build ids among their names. */
export function asDebugFiles(part: readonly Entry[]): { entries: Entry[]; buildIds: string[] } {
  const files = part.filter(({ implied }) => !implied);
  return {
    entries: files.map((entry) => ({ ...entry, path: `usr/lib/debug/${entry.path}` })),
    buildIds: files.flatMap(({ path }) => /^\.build-id\/(\w\w)\/(\w+)\.debug$/.exec(path)?.slice(1).join("") ?? []),
  };
}
