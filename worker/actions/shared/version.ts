// The version of a tar or a zip. It has no field there, and serves names and stamped contents.
import * as v from "valibot";
import type { Stamps } from "../../plan/stamps/stamps.ts";
import type { Request } from "../../runtime/request.ts";
import { type Flags, off } from "./action.ts";
import { loadStamps, type stampFlags } from "./stamping.ts";

export const versionFlags = { version: v.optional(v.string()), normalize_version: off };

export async function loadVersionedStamps(
  request: Request,
  flags: Flags<typeof versionFlags & typeof stampFlags>,
): Promise<Stamps> {
  const stamps = await loadStamps(request, flags);
  if (flags.version === undefined) return stamps;
  const given = stamps.fill(flags.version, "version");
  if (!flags.normalize_version) return stamps.withKeys({ final_version: given });
  const { normalizeVersion } = await import("../../model/version.ts");
  return stamps.withKeys({ final_version: normalizeVersion(given, "deb", (text) => request.report.warn(text)) });
}
