// The version of a tar or a zip. It has no field there, and serves names and stamped contents.
import * as v from "valibot";
import { upstreamOf } from "../../model/debian-version.ts";
import type { Description } from "../../model/description.ts";
import type { Stamps } from "../../plan/stamps/stamps.ts";
import type { Request } from "../../runtime/request.ts";
import { type Flags, off } from "./action.ts";
import { loadStamps, type stampFlags } from "./stamping.ts";

export const versionFlags = { version: v.optional(v.string()), normalize_version: off };

/** The stamps have the version as the keys `final_version` and `upstream_version`. */
export async function loadVersionedStamps(
  request: Request,
  flags: Flags<typeof versionFlags & typeof stampFlags>,
): Promise<{ stamps: Stamps; description: Description }> {
  const stamps = await loadStamps(request, flags);
  if (flags.version === undefined) return { stamps, description: {} };
  let version = stamps.fill(flags.version, "version");
  if (flags.normalize_version) {
    version = (await import("../../model/version.ts")).normalizeVersion(version, "deb", (text) =>
      request.report.warn(text),
    );
  }
  // A project's version has no revision, whatever it ends in.
  const upstream = flags.keeps_times ? version.replace(/^\d+:/, "") : upstreamOf(version);
  return { stamps: stamps.withKeys({ final_version: version, upstream_version: upstream }), description: { version } };
}
