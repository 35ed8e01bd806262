// Whether a manifest's sources are inputs of the action.
import { readdirSync, statSync } from "node:fs";
import { attempt } from "../../common/errors.ts";
import type { Request } from "../../runtime/request.ts";
import type { Declared } from "./manifest.ts";

/** A file's time may lag the clock by a tick of the kernel. */
const CLOCK_SLACK_MS = 20;

/** Bazel lists a tree artifact as its files, and so an empty one not at all. */
function holdsNoFile(location: string): boolean {
  const items = attempt(() => readdirSync(location, { withFileTypes: true }));
  return items?.every((item) => item.isDirectory() && holdsNoFile(`${location}/${item.name}`)) ?? false;
}

/** Refuses a source that a sandbox would not hold. It would hold what a transformer wrote since `transformedSinceMs`. */
export function checkSources(request: Request, declared: readonly Declared[], transformedSinceMs = Infinity): void {
  const { disk, inputs } = request;
  if (!inputs.isBinding) return;
  for (const { src, origin } of declared) {
    if (src === undefined || inputs.covers(src)) continue;
    const location = disk.resolve(src);
    const isFresh = attempt(() => statSync(location).mtimeMs >= transformedSinceMs - CLOCK_SLACK_MS);
    if (isFresh || holdsNoFile(location)) inputs.admit(src);
    else inputs.check(src, origin);
  }
}
