// Debian's own tools, as readers and as an installer into a scratch root. None of this needs to run as root.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";

const env = { ...process.env, LC_ALL: "C.UTF-8", TZ: "UTC" };
const options = { env, maxBuffer: 1 << 28 };

export const dpkgDeb = (...args) => execFileSync("dpkg-deb", args, options);
export const debField = (deb, name) => `${dpkgDeb("--field", deb, name)}`.trimEnd();
export const controlMember = (deb, name) => `${dpkgDeb("--info", deb, name)}`;

/** The ar members' names, and the bytes of one. */
export const arNames = (deb) => `${execFileSync("bsdtar", ["-tf", deb], options)}`.trimEnd().split("\n");
export const arMember = (deb, name) => execFileSync("bsdtar", ["-xOf", deb, name], options);

/** `mode owner date time name` for each entry of the payload, or with `--ctrl-tarfile` of the control member. */
export function debListing(deb, part = "--fsys-tarfile") {
  const listing = execFileSync("tar", ["-tvf", "-"], { ...options, input: dpkgDeb(part, deb) });
  const lines = `${listing}`.split("\n").filter(Boolean);
  return lines.map((line) => line.replace(/^(\S+ \S+) +\d+ /, "$1 "));
}

/** An empty system in a new directory under `parent`. Maintainer scripts find it in `$DPKG_ROOT`. */
export function createDpkgRoot(parent) {
  const root = fs.mkdtempSync(join(parent, "root-"));
  const forced = "--force-not-root,script-chrootless,bad-path,depends,confold,unsafe-io";
  const attempt = (...args) =>
    spawnSync("dpkg", [`--root=${root}`, "--log=/dev/null", forced, ...args], { env, encoding: "utf8" });
  return {
    path: (name) => join(root, name),
    read: (name) => fs.readFileSync(join(root, name), "utf8"),
    has: (name) => fs.existsSync(join(root, name)),
    attempt,
    /** Runs dpkg, which must succeed, and returns what it prints. */
    dpkg(...args) {
      const { error, status, stdout, stderr } = attempt(...args);
      assert.ifError(error);
      assert.equal(status, 0, stderr);
      return stdout;
    },
  };
}
