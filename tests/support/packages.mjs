// Reads a package of any of the four formats with other people's tools.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { entriesOf } from "./archives.mjs";
import { dpkgDeb } from "./dpkg.mjs";

const env = { ...process.env, LC_ALL: "C.UTF-8", TZ: "UTC" };

/** What is not a directory, as `entriesOf` gives it, by its path with no leading `./`. */
export function filesOf(path) {
  const tar = fs.readFileSync(path, "latin1").startsWith("!<arch>")
    ? dpkgDeb("--fsys-tarfile", path)
    : execFileSync("bsdtar", ["-cf", "-", `@${path}`], { env });
  const files = entriesOf(tar).filter(({ type }) => type !== "5");
  return Object.fromEntries(files.map((entry) => [entry.name.replace(/^\.\//, ""), entry]));
}
