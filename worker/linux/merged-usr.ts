import { undotted } from "../common/paths.ts";

/** On most systems, and in most base images, each of these is a link into /usr. */
export const ALIASED = /^(?:\.\/)?(s?bin|lib(?:32|64|x32)?)(?:\/|$)/;

/** Where a path from the root really lies on such a system. */
export function inMergedUsr(path: string): string {
  return ALIASED.test(path) ? `usr/${undotted(path)}` : undotted(path);
}
