// Makes entries for the zip writer, and reads zips with other people's tools.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { contentFrom } from "../../worker/common/entry.ts";
import { writeZip } from "../../worker/formats/zip/writer.ts";
import { withRequest } from "./request.mjs";

export const TIME = Date.UTC(2020, 1, 3, 4, 5, 6) / 1000;
const COMMON = { uid: 0, gid: 0, user: "", group: "", mtime: TIME, attributes: {}, origin: "//:origin" };

export const dir = (path, rest) => ({ ...COMMON, type: "dir", path, mode: 0o755, ...rest });
export const link = (path, target) => ({ ...COMMON, type: "symlink", path, mode: 0o777, target });
export function file(path, data = "", rest = {}) {
  return { ...COMMON, type: "file", path, mode: 0o644, content: contentFrom(data), ...rest };
}

/** Gives a function that makes a new directory with the given files. All go when the test file ends. */
export function scratchDirectories() {
  const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "pkg-worker-test-")));
  after(() => fs.rmSync(scratch, { recursive: true }));
  return (files = {}) => {
    const root = fs.mkdtempSync(join(scratch, "root-"));
    for (const [path, data] of Object.entries(files)) {
      fs.mkdirSync(join(root, path, ".."), { recursive: true });
      fs.writeFileSync(join(root, path), data);
    }
    return root;
  };
}

/** Writes the zip at `path`, and returns `path`. */
export async function zipTo(path, entries, options, runtimeOptions) {
  await withRequest((request) => writeZip(request, request.createOutput(path), entries, options), runtimeOptions);
  return path;
}

/** A tool's output. Any exit status but 0 throws. */
export function tool(command, args, options) {
  const env = { ...process.env, LC_ALL: "C.UTF-8", TZ: "UTC" };
  return execFileSync(command, args, { encoding: "utf8", maxBuffer: Infinity, env, stdio: "pipe", ...options });
}

export const sha256 = (data) => createHash("sha256").update(data).digest("hex");

/** Text that compresses, but not to nothing. */
export function prose(size) {
  const lines = Array.from({ length: Math.ceil(size / 20) }, (_, index) => `line ${index ** 2} of the sample\n`);
  return Buffer.from(lines.join("")).subarray(0, size);
}

const DESCRIBE = `
import calendar, hashlib, json, sys, zipfile
def describe(path):
    archive = zipfile.ZipFile(path)
    return [dict(name=i.filename, mode=i.external_attr >> 16, method=i.compress_type,
                 mtime=calendar.timegm(i.date_time), sha256=hashlib.sha256(archive.read(i)).hexdigest())
            for i in archive.infolist()]
print(json.dumps([describe(path) for path in sys.argv[1:]]))`;

/** For each zip, its members as Python's zipfile reads them. */
export function describeZips(...paths) {
  return JSON.parse(tool("python3", ["-c", DESCRIBE, ...paths]));
}

export const namesIn = (path) => describeZips(path)[0].map(({ name }) => name);
