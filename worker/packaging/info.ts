// Puts a package's neutral description together from its sources.
import type { Description } from "../model/description.ts";

/** A flag replaces the configuration's text, and adds to its lists. */
export function withFlags(configured: Description, flags: Description): Description {
  const info: Record<string, unknown> = { ...configured, ...(flags.architecture && { ownArchitecture: undefined }) };
  for (const [name, value] of Object.entries(flags) as [string, unknown][]) {
    const earlier = info[name];
    info[name] = Array.isArray(earlier) && Array.isArray(value) ? [...earlier, ...value] : value;
  }
  return info;
}
