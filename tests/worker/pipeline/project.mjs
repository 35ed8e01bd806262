// A project that is edited at random, and packed on a worker and in a fresh process.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { hash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import * as fc from "fast-check";
import { createFiles } from "../../support/archives.mjs";
import { prose } from "../../support/codecs.mjs";
import { PACKAGERS, file, manifestOf, tree } from "../../support/layout.mjs";
import { BUNDLE, actionArgs, inputsOf, startWorker } from "../../support/worker.mjs";

export const MIB = 2 ** 20;
const SAME_TIME = 1_000_000_000;
export const FLAGS = { manifest: "manifest", stable_status: "stable", volatile_status: "volatile" };

/** A tree, loose files with attributes of their own, and a status. Every file always has the same time. */
export class Project {
  root = createFiles({ "tree/": "", "loose/": "" });
  modes = new Map();
  #serial = 0;

  constructor(sizes) {
    for (const size of sizes) this.add(size);
    this.write("template", "{{STABLE_V}} at {{BUILD_TIMESTAMP}}");
    this.stamp(0);
  }

  get paths() {
    return [...this.modes.keys()];
  }

  write(path, content) {
    fs.writeFileSync(join(this.root, path), content);
    fs.utimesSync(join(this.root, path), SAME_TIME, SAME_TIME);
  }

  read = (path) => fs.readFileSync(join(this.root, path));
  #newPath = (folder) => `${folder}/${hash("sha1", `${this.#serial++}`).slice(0, 8)}`;

  add(size) {
    const path = this.#newPath(this.#serial % 3 ? "tree" : "loose");
    this.write(path, prose(size, this.#serial));
    this.modes.set(path, "source");
  }

  stamp(number) {
    this.write("stable", `STABLE_V ${number % 3}\n`);
    this.write("volatile", `BUILD_TIMESTAMP ${1_700_000_000 + (number % 2) * 2}\n`);
  }

  edit({ kind, pick, number }) {
    const sizes = new Map(this.paths.map((path) => [path, fs.statSync(join(this.root, path)).size]));
    const bySize = this.paths.toSorted((a, b) => sizes.get(b) - sizes.get(a));
    const [path, other] = [bySize[pick % bySize.length], bySize[(pick + 1) % bySize.length]];
    const bytes = this.read(path);
    const edits = {
      flip: () => this.write(path, bytes.with(number % bytes.length, bytes[number % bytes.length] ^ 1)),
      grow: () => this.write(path, Buffer.concat([bytes, prose(1 + (number % 700))])),
      swap: () => [this.write(path, this.read(other)), this.write(other, bytes)],
      chmod: () => fs.chmodSync(join(this.root, path), fs.statSync(join(this.root, path)).mode ^ 0o111),
      mode: () => this.modes.set(path, `06${number % 8}0`),
      add: () => this.add(1 + (number % 50_000)),
      stamp: () => this.stamp(number),
      remove: () => [fs.rmSync(join(this.root, path)), this.modes.delete(path)],
      rename: () => {
        const renamed = this.#newPath(path.split("/")[0]);
        fs.renameSync(join(this.root, path), join(this.root, renamed));
        this.modes.set(renamed, this.modes.get(path)).delete(path);
      },
    };
    edits[kind]();
  }

  /** Writes the manifest, and returns the inputs as Bazel would list them. */
  inputs() {
    const loose = [...this.modes].filter(([path]) => path.startsWith("loose"));
    const lines = loose.map(([path, mode]) => file(path, path, { attributes: { mode } }));
    this.write(
      "manifest",
      manifestOf([...lines, tree("tree"), file("info", "template", { attributes: { stamp: true } })]),
    );
    return inputsOf(this.root, [...this.paths, "manifest", "template", "stable", "volatile"]);
  }
}

export const DIGESTS = {
  sha256: (inputs) => inputs,
  none: () => [],
  blank: (inputs) => inputs.map(({ path }) => ({ path })),
  // As long as a SHA-256, like BLAKE3's.
  other: (inputs) => inputs.map(({ path, digest }) => ({ path, digest: hash("sha3-256", digest) })),
};

export function counts(output) {
  const [, hits = 0, misses = 0] = /^cache chunks: (\d+) hits, (\d+) misses$/m.exec(output) ?? [];
  return { hits: Number(hits), misses: Number(misses) };
}

/** Packs on the worker and in a fresh process, and returns the worker's use of its chunks. */
export async function packBothWays(worker, project, format, inputs, more = {}) {
  const [action, own] = PACKAGERS[format];
  const flags = { ...FLAGS, ...own, ...more };
  for (const folder of ["warm", "fresh"]) fs.mkdirSync(join(project.root, folder), { recursive: true });
  const fresh = actionArgs(action, { ...flags, output: "fresh/out" });
  const [{ output }] = await Promise.all([
    worker.succeed(action, { ...flags, output: "warm/out" }, { inputs, sandboxDir: project.root, verbosity: 1 }),
    promisify(execFile)(process.execPath, [BUNDLE, ...fresh], { cwd: project.root }),
  ]);
  assert.ok(project.read("warm/out").equals(project.read("fresh/out")), `the warm ${format} differs from a fresh one`);
  return { ...counts(output), warnings: output.match(/warning: .*/g) ?? [] };
}

export async function withWorker(flags, use, options) {
  const worker = startWorker({ flags, ...options });
  try {
    await use(worker);
  } finally {
    await worker.close();
  }
}

export const KINDS = ["flip", "grow", "swap", "chmod", "mode", "add", "stamp", "remove", "rename"];
export const step = fc.record({
  kind: fc.constantFrom("flip", "flip", ...KINDS),
  pick: fc.oneof(fc.constant(0), fc.nat(100)),
  number: fc.nat(),
  digests: fc.constantFrom("sha256", "sha256", ...Object.keys(DIGESTS)),
});
