import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join, resolve } from "node:path";

const checkout = resolve(import.meta.dirname, "../..");

export function git(directory, ...args) {
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  return execFileSync("git", [...identity, ...args], { cwd: directory, encoding: "utf8" });
}

/** Makes `directory` what a fresh clone would be if the work tree were committed. Returns the commit. */
export function cloneWorkTree(directory) {
  const paths = git(checkout, "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const path of paths) {
    if (!path || !fs.lstatSync(join(checkout, path), { throwIfNoEntry: false })) continue;
    fs.cpSync(join(checkout, path), join(directory, path), { verbatimSymlinks: true });
  }
  git(directory, "init", "--quiet");
  git(directory, "add", "--all");
  git(directory, "commit", "--quiet", "--message=Snapshot");
  return git(directory, "rev-parse", "HEAD").trim();
}
