// A request with many inputs keeps its plan. Whatever happens next, the worker must write what a request without a
// cache writes.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import { handle } from "../../../../worker/protocol/handler.ts";
import { Cache } from "../../../../worker/runtime/cache.ts";
import { Inputs } from "../../../../worker/runtime/inputs.ts";
import { Runtime } from "../../../../worker/runtime/runtime.ts";
import { createFiles } from "../../../support/archives.mjs";
import { prose } from "../../../support/codecs.mjs";
import { PACKAGERS, file, manifestOf, tree } from "../../../support/layout.mjs";
import { actionArgs, inputsOf } from "../../../support/worker.mjs";

/** Inputs that no entry uses make a small package count as a large one. */
const PADDING = Array.from({ length: 1000 }, (_, index) => ({ path: `tool/${index}`, digest: "" }));
const OWN_MODE = { attributes: { mode: "0644" } };

const LINK = "bazel-out/link";
const LINK_KINDS = [[], ["other", true], ["other"], ["nowhere", true], ["../a", true], ["/bin/sh", true], ["/bin/sh"]];

class Project {
  #warm = new Runtime({ cache: new Cache(2 ** 28), inlineBytes: Infinity });
  #fresh = new Runtime({ inlineBytes: Infinity });
  #link;
  root = createFiles({ "warm/": "", "fresh/": "" });
  paths = new Set();
  lines = [tree("opt", "tree", OWN_MODE), file("etc/a", "a", OWN_MODE), file("etc/\0{STABLE_V}", "b", OWN_MODE)];
  flags = { manifest: "manifest", stable_status: "stable", volatile_status: "volatile" };

  constructor(format) {
    [this.action, this.own] = PACKAGERS[format];
    for (const name of ["a", "b", "tree/d/x", "tree/d/y", "tree/é", "tree/z"]) this.write(name, `the text of ${name}`);
    this.write("tree/empty", "");
    this.write("tree/large", prose(1_100_000));
    this.stamp(0);
    this.lines.push(file("link", LINK, OWN_MODE));
    this.relink(0);
  }

  /** Makes one output a file, a declared symlink, or what a command's `ln -s` leaves. */
  relink(number) {
    const [text, isDeclared] = LINK_KINDS[number % LINK_KINDS.length];
    fs.rmSync(join(this.root, LINK), { force: true });
    createFiles({ [LINK]: text ? { link: text } : "a file", "bazel-out/other": `other ${number}` }, this.root);
    const digest = isDeclared ? `00${hash("sha256", text).slice(2)}` : inputsOf(this.root, [LINK])[0].digest;
    this.#link = { path: LINK, digest };
  }

  write(path, content) {
    createFiles({ [path]: content }, this.root);
    this.paths.add(path);
  }

  /** Bazel's digest of the volatile status never changes. */
  stamp(number) {
    createFiles(
      { stable: `STABLE_V v${number % 2}\n`, volatile: `BUILD_TIMESTAMP ${1e9 + (number % 3) * 2}\n` },
      this.root,
    );
  }

  inputs() {
    const status = ["stable", "volatile"].map((path) => ({ path, digest: hash("sha256", "") }));
    return [...inputsOf(this.root, [...this.paths].toSorted()), this.#link, ...status, ...PADDING];
  }

  async #run(runtime, folder, inputs) {
    createFiles({ manifest: manifestOf(this.lines) }, this.root);
    const args = actionArgs(this.action, { ...this.flags, ...this.own, output: `${folder}/out` });
    fs.rmSync(join(this.root, folder, "out"), { force: true });
    const { exitCode, output } = await handle(runtime, {
      root: this.root,
      args,
      inputs: new Inputs(inputs),
      verbose: true,
    });
    const messages = output.split("\n").filter((line) => line.startsWith("//"));
    const digest = exitCode === 0 && hash("sha256", fs.readFileSync(join(this.root, folder, "out")));
    return { result: { exitCode, messages, digest }, wasKept: /^cache plans: 1 hits/m.test(output) };
  }

  packWarm(inputs = this.inputs()) {
    return this.#run(this.#warm, "warm", inputs);
  }

  /** Tells whether the warm request used a kept plan. */
  async packBothWays(inputs = this.inputs()) {
    const [warm, fresh] = [await this.packWarm(inputs), await this.#run(this.#fresh, "fresh", inputs)];
    assert.deepEqual(warm.result, fresh.result);
    this.last = warm.result;
    return warm.wasKept;
  }
}

const EDITS = {
  async nothing() {},
  async replace(project, path, number) {
    project.write(path, prose(fs.statSync(join(project.root, path)).size, number));
  },
  async resize(project, path, number) {
    project.write(path, prose([0, 10, 3000, 1_200_000][number % 4], number));
  },
  async touch(project, path, number) {
    fs.utimesSync(join(project.root, path), number, number);
  },
  /** The file is saved after Bazel has hashed it, and then put back. */
  async saveAndUndo(project, path, number) {
    project.write("a", `edit ${number}`);
    const [inputs, original] = [project.inputs(), fs.readFileSync(join(project.root, path))];
    project.write(path, "saved meanwhile");
    await project.packWarm(inputs);
    project.write(path, original);
  },
  async add(project, _, number) {
    project.write(`tree/d/${number}`, "new");
  },
  async remove(project, path) {
    if (path.startsWith("tree/d/") && project.paths.delete(path)) fs.rmSync(join(project.root, path));
  },
  async relink(project, _, number) {
    project.relink(number);
  },
  async stamp(project, _, number) {
    project.stamp(number);
  },
};

for (const [seed, format] of Object.keys(PACKAGERS).entries()) {
  test(`${format}: random edits never meet a stale plan`, async () => {
    const project = new Project(format);
    const kinds = Object.keys(EDITS);
    const step = fc.tuple(fc.constantFrom(...kinds), fc.nat(), fc.nat(1e6), fc.nat(5));
    const steps = await fc.sample(step, { seed, numRuns: 16 * Number(process.env.FUZZ_SCALE ?? 1), unbiased: true });
    let kept = Number(await project.packBothWays());
    for (const [index, [kind, pick, number, digests]] of steps.entries()) {
      await EDITS[kinds[index] ?? kind](project, [...project.paths][pick % project.paths.size], number);
      const inputs = project.inputs();
      const foreign = inputs.map(({ path, digest }) => ({ path, digest: hash("sha3-256", digest) }));
      kept += Number(await project.packBothWays(digests === 0 ? foreign : inputs));
      assert.equal(project.last.exitCode, 0, project.last.messages.join());
    }
    assert.ok(kept >= 4, `only ${kept} requests used a kept plan`);
  });
}

/** What else decides a plan: how to set it up, and an edit that must show. */
const BEYOND_CONTENT = {
  "a mode from the source": [
    (project) => project.lines.push(tree("bin", "tree", { attributes: { mode: "source" } })),
    (project) => fs.chmodSync(join(project.root, "tree/z"), 0o755),
  ],
  "a collision of two files that were equal": [
    (project) => [project.write("same", "the text of a"), project.lines.push(file("etc/a", "same", OWN_MODE))],
    (project) => project.write("a", "another text"),
  ],
  "a key in a stamped file": [
    (project) => project.lines.push(file("info", "a", { attributes: { mode: "0644", stamp: true } })),
    (project) => project.write("a", "{{STABLE_V}}"),
  ],
  "a file that is both an entry and the package_dir_file": [
    (project) => (project.flags.package_dir_file = "a"),
    (project) => project.write("a", "elsewhere"),
  ],
  "a dep that was empty": [
    (project) => [project.write("dep.tar", Buffer.alloc(1024)), (project.flags.deps = ["dep.tar"])],
    (project) => project.write("dep.tar", execFileSync("tar", ["-cf", "-", "a"], { cwd: project.root })),
  ],
  "a source directory that was empty": [
    (project) => {
      createFiles({ "source/": "" }, project.root);
      const listed = project.inputs.bind(project);
      project.inputs = () => [...listed(), { path: "source", digest: "" }];
      project.lines.push(file("source", "source", OWN_MODE));
    },
    (project) => createFiles({ "source/new": "new" }, project.root),
  ],
  "a listed file that was missing from its tree": [
    (project) => {
      const listed = project.inputs.bind(project);
      project.inputs = () => [...listed(), { path: "tree/late", digest: hash("sha256", "late") }];
    },
    (project) => createFiles({ "tree/late": "late" }, project.root),
  ],
};

for (const [name, [setUp, edit]] of Object.entries(BEYOND_CONTENT)) {
  test(`no kept plan hides ${name}`, async () => {
    const project = new Project("tar.gz");
    setUp(project);
    await project.packBothWays();
    const before = project.last;
    assert.equal(before.exitCode, 0, before.messages.join());
    edit(project);
    await project.packBothWays();
    assert.notDeepEqual(project.last, before);
  });
}

test("a link of any kind never meets a stale plan", async () => {
  const project = new Project("tar.gz");
  for (let number = 0; number < 3 * LINK_KINDS.length; number++) {
    project.relink(number % 3 === 0 ? 0 : number);
    for (const _ of ["first", "again"]) await project.packBothWays();
    assert.equal(project.last.exitCode, 0, project.last.messages.join());
  }
});

test("a tree that was empty is listed again", async () => {
  const project = new Project("tar.gz");
  const write = (command) =>
    createFiles({ transformer: `#!/bin/sh\nmkdir -p made; touch made; ${command}; cat "$1"` }, project.root);
  project.lines.push(tree("made", "made", OWN_MODE));
  project.flags.manifest_transformer = "transformer";
  const digests = new Set();
  for (const command of ["true", "echo 1 > made/file"]) {
    write(command);
    fs.chmodSync(join(project.root, "transformer"), 0o755);
    await project.packBothWays();
    digests.add(project.last.digest);
  }
  assert.ok(digests.size === 2 && !digests.has(false));
});
