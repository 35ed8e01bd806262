import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after } from "node:test";
import { loadAction } from "../../../../worker/actions/index.ts";
import { withRequest } from "../../../support/request.mjs";

/** A directory with these files, and the mtree actions run inside it. */
export function createFolder(files = {}) {
  const root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "mtree-")));
  after(() => fs.rmSync(root, { recursive: true }));
  const path = (name) => join(root, name);

  function write(name, content, mode = 0o644) {
    fs.mkdirSync(dirname(path(name)), { recursive: true });
    if (content.linkTo) fs.symlinkSync(content.linkTo, path(name));
    else fs.writeFileSync(path(name), content, { mode });
  }

  /** Runs `action` on a specification, given as lines or as the whole file, and returns the output. */
  async function run(action, spec, flags = {}, options = {}) {
    write("spec", Array.isArray(spec) ? spec.map((line) => `${line}\n`).join("") : spec);
    fs.rmSync(path("out"), { force: true });
    const work = await loadAction(action);
    await withRequest((request) => work({ mtree: "spec", output: "out", ...flags }, request), { root, ...options });
    return fs.readFileSync(path("out"));
  }

  for (const [name, content] of Object.entries(files)) write(name, content);
  return {
    root,
    path,
    write,
    pack: (...args) => run("mtree_tar", ...args),
    mutate: async (...args) => `${await run("mtree_mutate", ...args)}`.split("\n").slice(0, -1),
  };
}

export function bsdtar(args, options = {}) {
  const env = { PATH: process.env.PATH, LC_ALL: "C.UTF-8", TZ: "UTC" };
  return execFileSync("bsdtar", args, { env, maxBuffer: 1 << 28, stdio: "pipe", ...options });
}

function listing(flags, archive) {
  const text = Buffer.isBuffer(archive) ? bsdtar([flags, "-"], { input: archive }) : bsdtar([flags, archive]);
  return `${text}`.split("\n").slice(0, -1);
}

/** The names in an archive, given as bytes or as a path. */
export const namesIn = (archive) => listing("-tf", archive);

/** Each entry as `mode user group size day name`, as bsdtar reads them. */
export const detailsOf = (archive) =>
  listing("-tvf", archive).map((line) => line.replace(/ +\d+/, "").replace(/ +/g, " "));
