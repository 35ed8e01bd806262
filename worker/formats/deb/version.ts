import { quote } from "../../common/errors.ts";

const MAX_EPOCH = 2 ** 31 - 1;

/** Why dpkg would refuse `[epoch:]upstream[-revision]`, or undefined if it would not. */
export function versionProblem(version: string): string | undefined {
  const stray = /[^A-Za-z0-9.+~:-]/u.exec(version);
  if (stray) return `${quote(stray[0])} is not allowed, only letters, digits and . + ~ - :`;

  const colon = version.indexOf(":");
  const epoch = colon < 0 ? "0" : version.slice(0, colon);
  if (!/^\d+$/.test(epoch)) return "the epoch, before the colon, must be a number";
  if (Number(epoch) > MAX_EPOCH) return `the epoch is larger than ${MAX_EPOCH}`;

  const rest = version.slice(colon + 1);
  if (!/^\d/.test(rest)) return "it must start with a digit";

  const hyphen = rest.lastIndexOf("-");
  const revision = hyphen < 0 ? undefined : rest.slice(hyphen + 1);
  if (revision === "") return "the revision, after the last hyphen, is empty";
  if (revision?.includes(":")) return "the revision, after the last hyphen, holds a colon";
  return undefined;
}
