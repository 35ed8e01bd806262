// Makes entries for the zip writer, and reads zips with other people's tools.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { contentFrom } from "../../worker/model/entry.ts";
import { writeZip } from "../../worker/formats/zip/writer.ts";
import { createFiles, newDirectory, summariesOf } from "./archives.mjs";
import { withRequest } from "./request.mjs";

export const TIME = Date.UTC(2020, 1, 3, 4, 5, 6) / 1000;
const COMMON = { uid: 0, gid: 0, user: "", group: "", mtime: TIME, attributes: {}, origin: "//:origin" };

export const dir = (path, rest) => ({ ...COMMON, type: "dir", path, mode: 0o755, ...rest });
export const link = (path, target) => ({ ...COMMON, type: "symlink", path, mode: 0o777, target });
export function file(path, data = "", rest = {}) {
  return { ...COMMON, type: "file", path, mode: 0o644, content: contentFrom(data), ...rest };
}

/** Writes the zip at `path`, and returns `path`. */
export async function zipTo(path, entries, options, runtimeOptions) {
  await withRequest((request) => writeZip(request, request.outputs.create(path), entries, options), runtimeOptions);
  return path;
}

/** A tool's output. Any exit status but 0 throws. */
export function tool(command, args, options) {
  const env = { ...process.env, LC_ALL: "C.UTF-8", TZ: "UTC" };
  return execFileSync(command, args, { encoding: "utf8", maxBuffer: Infinity, env, stdio: "pipe", ...options });
}

export const sha256 = (data) => createHash("sha256").update(data).digest("hex");

/** For each zip, its members as Python's zipfile reads them, with the whole Unix mode and a hash for the content. */
export function describeZips(...paths) {
  const describe = ({ name, unixMode, method, time: [year, month, ...rest], sha256 }) => ({
    name,
    mode: unixMode,
    method,
    mtime: Date.UTC(year, month - 1, ...rest) / 1000,
    sha256,
  });
  return summariesOf(paths).map((members) => members.map(describe));
}

export const namesIn = (path) => describeZips(path)[0].map(({ name }) => name);

/** The bytes of a jar with these files. */
export function jarOf(files) {
  const jar = join(newDirectory(), "a.jar");
  execFileSync("zip", ["-qr", jar, "."], { cwd: createFiles(files) });
  return fs.readFileSync(jar);
}
