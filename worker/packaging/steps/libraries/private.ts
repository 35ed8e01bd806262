// pkg_binary's default `libdir` suits an archive. In a deb or an rpm it is /lib, which would offer a private library to the whole system.
import { posix } from "node:path";
import { parentOf, undotted } from "../../../common/paths.ts";
import type { Entry } from "../../../model/entry.ts";
import { roleOf } from "../../../model/roles.ts";
import { withAdded, without } from "../edit.ts";
import type { StepContext } from "../step.ts";

const DEFAULT_LIBDIR = "lib";

/** Only in a project, since the packages of others have been released with /lib. */
export function withPrivateLibdir(entries: readonly Entry[], { identity, options }: StepContext): readonly Entry[] {
  if (!identity || options.project === undefined) return entries;
  if (entries.some((entry) => roleOf(entry, "program")?.isShared && parentOf(undotted(entry.path)) === DEFAULT_LIBDIR))
    return entries;
  const bundled = entries.filter(
    (entry) => roleOf(entry, "library")?.libdir === DEFAULT_LIBDIR && parentOf(undotted(entry.path)) === DEFAULT_LIBDIR,
  );
  const moved = (entry: Entry): Entry => ({
    ...entry,
    path: entry.path.replace(/lib\/[^/]+$/, () => `usr/lib/${identity.name}/${posix.basename(entry.path)}`),
    rivals: entry.rivals?.map(moved),
  });
  return withAdded(without(entries, new Set(bundled)), bundled.map(moved));
}
