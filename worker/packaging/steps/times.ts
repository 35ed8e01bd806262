import type { Entry } from "../../model/entry.ts";
import { hashHex } from "../../runtime/hash.ts";
import { hashAll } from "./hashes.ts";
import { mainStep } from "./step.ts";

/** The years 2001 to 2020. Part of the output's bytes. */
const FIRST_TIME = 978_307_200;
const LAST_TIME = 1_609_459_200;

/** An even number, since a zip holds no other. */
function timeOf(sha256: string, latest: number): number {
  const last = latest > FIRST_TIME + 2 ** 24 ? Math.min(latest, LAST_TIME) : LAST_TIME;
  return FIRST_TIME + 2 * (Number.parseInt(sha256.slice(0, 12), 16) % Math.floor((last - FIRST_TIME) / 2));
}

export default mainStep(async (entries, { request, format, options: { latestMtime = Infinity, contentMtime } }) => {
  const followsContent = ({ type, path, attributes, role }: Entry): boolean => {
    // After an upgrade, Python would take its compiled copy of a file with the same size and time for fresh.
    const isMeant = contentMtime || (role?.kind === "app" && format.installs === "package" && path.endsWith(".py"));
    return type === "file" && (attributes["mtime"] ?? (isMeant && "content")) === "content";
  };
  const hashes = await hashAll(
    request,
    entries.filter(followsContent).flatMap(({ content }) => content ?? []),
  );
  const times = new Map<string, number>();
  return entries.map((entry) => {
    const { path, type, target, content } = entry;
    if (followsContent(entry))
      times.set(path, timeOf(content ? hashes.get(content)! : hashHex("sha256", ""), latestMtime));
    const mtime = times.get(type === "hardlink" ? target! : path) ?? Math.min(entry.mtime, latestMtime);
    return mtime === entry.mtime ? entry : { ...entry, mtime };
  });
});
