// Runs what a pkg_app has packed, as a user who owns none of it.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { newDirectory } from "./archives.mjs";
import { listing } from "./cases.mjs";

/** A test that is not run by root is such a user itself. */
export const USER = process.getuid() === 0 ? 65534 : process.getuid();

export const LOADS = `
load("@rules_pkg_worker//rules:defs.bzl", "pkg_app", "pkg_layers", "pkg_rpm")
load("//apps:python.bzl", "py_binary", "py_library")
`;

/** Lets every user into a temporary directory. */
export function opened(directory) {
  const top = fs.realpathSync(tmpdir());
  for (let at = directory; at.startsWith(`${top}/`); at = dirname(at)) fs.chmodSync(at, 0o755);
  return directory;
}

let node;

/** This Node, where every user can start it. */
export function sharedNode() {
  if (!node) fs.copyFileSync(process.execPath, (node = join(opened(newDirectory()), "node")));
  return node;
}

export function asUser({ env, cwd = "/" } = {}) {
  const ids = process.getuid() === 0 ? { uid: USER, gid: USER } : {};
  return { ...ids, cwd, env: { PATH: "/usr/bin:/bin", ...env }, encoding: "utf8" };
}

/** Gives what the program printed. It must end with `status`, and print no error. */
export function runAsUser(program, args = [], { status = 0, ...options } = {}) {
  const result = spawnSync(program, args, asUser(options));
  assert.ifError(result.error);
  assert.deepEqual({ status: result.status, stderr: result.stderr }, { status, stderr: "" });
  return result.stdout;
}

/** The names in an archive but its directories', with the short names of the test workspace's repositories. */
export function filesIn(archive) {
  const names = listing(archive).filter((name) => !name.endsWith("/") && !/\/_main\/external\/[^/]+ -> /.test(name));
  return names.map((name) => name.replaceAll(/(?:_main)?[~+]third_party[~+]/g, "@"));
}
