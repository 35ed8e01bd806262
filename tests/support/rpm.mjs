// Asks the real rpm about packages, and installs them in a scratch root.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { contentFrom } from "../../worker/model/entry.ts";
import { writeRpm } from "../../worker/formats/rpm/writer.ts";
import { newDirectory } from "./archives.mjs";
import { withRequest } from "./request.mjs";

/** Keeps the user's own macros and keys out. */
const home = newDirectory();

/** Runs a program, whatever its outcome. */
export function attempt(program, args, { env, ...options } = {}) {
  const environment = { ...process.env, HOME: home, LC_ALL: "C.UTF-8", TZ: "UTC", ...env };
  const result = spawnSync(program, args, {
    encoding: "utf8",
    maxBuffer: 1 << 28,
    timeout: 120_000,
    killSignal: "SIGKILL",
    env: environment,
    ...options,
  });
  if (result.error) throw result.error;
  return result;
}

/** Runs a program that must succeed, and gives its output. */
export function run(program, args, options) {
  const { status, stdout, stderr } = attempt(program, args, options);
  assert.equal(status, 0, `${program} ${args.join(" ")}:\n${stdout}${stderr}`);
  return stdout;
}

export const linesIn = (text) => text.split("\n").filter(Boolean);

/** `rpm -qp` with a `--queryformat`, or with a flag such as `--requires`. */
export function query(path, what) {
  return run("rpm", ["-qp", ...(what.startsWith("--") ? [what] : ["--queryformat", what]), path]);
}

export function entry(type, path, fields = {}) {
  const mode = { dir: 0o755, symlink: 0o777 }[type] ?? 0o644;
  const owner = { uid: 0, gid: 0, user: "", group: "" };
  return { type, path, mode, ...owner, mtime: 1e9, attributes: {}, origin: "//test:files", ...fields };
}

export function file(path, data, attributes = {}, fields = {}) {
  return entry("file", path, { content: contentFrom(data), attributes, ...fields });
}

/** Writes a package and gives its path. `options` are those of `withRequest`. */
export async function pack(entries, metadata = {}, options = {}) {
  const path = join(newDirectory(), "package.rpm");
  const write = (request) =>
    writeRpm(request, request.outputs.create(path), entries, { name: "app", version: "1", ...metadata });
  await withRequest(write, options);
  return path;
}

/** A root that holds a shell for scriptlets, and an rpm database that knows of it. */
export async function createRoot() {
  const root = newDirectory();
  for (const path of ["/bin/sh", ...run("ldd", ["/bin/sh"]).match(/\/\S+/g)]) {
    fs.mkdirSync(dirname(join(root, path)), { recursive: true });
    fs.copyFileSync(path, join(root, path));
  }
  // Only root may change its root directory, but anyone may be root in a namespace of their own.
  const [program, ...first] = process.getuid() === 0 ? ["rpm"] : ["unshare", "--map-root-user", "rpm"];
  const flags = [...first, "--root", root, "--dbpath", "/rpmdb", "--define", "_tmppath /tmp"];
  const scratchRoot = {
    path: (path) => join(root, path),
    read: (path) => fs.readFileSync(join(root, path), "utf8"),
    has: (path) => fs.lstatSync(join(root, path), { throwIfNoEntry: false }) !== undefined,
    rpm: (...args) => run(program, [...flags, ...args]),
    attempt: (...args) => attempt(program, [...flags, ...args]),
  };
  scratchRoot.rpm("--install", await pack([], { name: "shell", provides: ["/bin/sh"] }));
  return scratchRoot;
}
