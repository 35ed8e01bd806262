// Packages that outgrow the worker's memory, after an edit and after a restart.
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { BUNDLE, actionArgs, inputsOf } from "../support/worker.mjs";
import { writeFile } from "./corpus.mjs";
import { peakMibOf, run, shell, sideBySide, timeCommand, timeRequest, withWorker } from "./measure.mjs";
import { faster, under } from "./report.mjs";

const LARGE_BYTES = 1.2e9;
const WHEEL_BYTES = 5.2e8;
const EDITED = "large/lib/edited.py";

const ACTIONS = {
  "`.tar.gz`": ["tar", { compression: "gzip" }, 15],
  "`.zip`": ["zip", {}, 15],
  "`.deb`": [
    "deb",
    {
      package: "large",
      version: "1",
      maintainer: "Benchmark <benchmark@example.org>",
      description: "Large",
      changes: "out.changes",
    },
    4,
  ],
  "`.rpm`": [
    "rpm",
    {
      package_name: "large",
      architecture: "x86_64",
      version: "1",
      release: "1",
      summary: "Large",
      license: "Various",
      description: "Large",
    },
    4,
  ],
  "one layer": ["layers", { compression: "gzip", descriptors: ["out.json"] }, 4],
};

/** Copies of this machine's shared libraries, with a small file to edit in the middle. */
function stageLibraries({ scratch }, bytes) {
  const found = run(["find", "/usr/lib", "-type", "f", "-name", "*.so*", "-size", "-200M", "-printf", "%s %p\\n"]);
  const libraries = found
    .trimEnd()
    .split("\n")
    .map((line) => /(\d+) (.*)/.exec(line))
    .toSorted((a, b) => (a[2] < b[2] ? -1 : 1));
  const paths = [];
  for (let total = 0, index = 0; total < bytes; index++) {
    const [, size, source] = libraries[index % libraries.length];
    paths.push(`large/${total < bytes / 2 ? "a" : "z"}${bytes}/${index}-${basename(source)}`);
    fs.mkdirSync(dirname(join(scratch, paths.at(-1))), { recursive: true });
    fs.copyFileSync(source, join(scratch, paths.at(-1)));
    total += Number(size);
  }
  writeFile(join(scratch, EDITED), "# A small file.\n");
  return inputsOf(scratch, [...paths, EDITED].toSorted());
}

function writeManifest(root, inputs, prefixes = [""]) {
  const lines = prefixes.flatMap((prefix) =>
    inputs.map(({ path }) => ({
      type: "file",
      dest: prefix + path,
      src: path,
      origin: "//:files",
      attributes: { mode: "0644" },
    })),
  );
  writeFile(
    join(root, "large.manifest"),
    [{ version: 1 }, ...lines].map((line) => `${JSON.stringify(line)}\n`).join(""),
  );
}

/** Gives the function that packs, after an edit if asked to. */
function packer(root, inputs, action, flags) {
  const args = actionArgs(action, { ...flags, manifest: "large.manifest", output: "out" });
  return (worker, isEdited) => {
    if (isEdited) fs.appendFileSync(join(root, EDITED), "# An edit.\n");
    fs.rmSync(join(root, "out"), { force: true });
    const others = inputs.filter(({ path }) => path !== EDITED);
    return timeRequest(worker, { args, inputs: [...others, ...inputsOf(root, [EDITED, "large.manifest"])] });
  };
}

const coldAndEdited = (cwd, pack) => () =>
  withWorker({ cwd }, async (worker) => ({ cold: await pack(worker), edited: await pack(worker, true) }));

export async function large(context) {
  const { scratch } = context;
  const samples = Math.min(context.samples, 3);
  const inputs = stageLibraries(context, LARGE_BYTES);
  writeManifest(scratch, inputs);
  const rows = [];
  for (const [name, [action, flags, target]] of Object.entries(ACTIONS)) {
    const times = await sideBySide(samples, { ours: coldAndEdited(scratch, packer(scratch, inputs, action, flags)) });
    rows.push(faster(`1.2 GB to ${name}, one file changed`, times.edited, "the same, cold", times.cold, target));
  }
  const pack = packer(scratch, inputs, ...ACTIONS["`.tar.gz`"]);
  const options = { cwd: scratch, flags: [`--cache_dir=${join(scratch, "cache")}`] };
  const times = await sideBySide(samples, {
    cold: () => withWorker({ cwd: scratch }, pack),
    async restarted() {
      fs.rmSync(join(scratch, "cache"), { recursive: true, force: true });
      await withWorker(options, pack);
      return withWorker(options, (worker) => pack(worker, true));
    },
  });
  const pigz = await timeCommand(shell("tar -cf - large | pigz >out"), { cwd: scratch });
  rows.push(
    faster(
      "1.2 GB to `.tar.gz`, one file changed, new worker with `--cache_dir`",
      times.restarted,
      "the same, cold",
      times.cold,
      8,
    ),
  );
  rows.push(faster("1.2 GB to `.tar.gz`, cold", times.cold, "GNU tar with pigz", pigz, 2));
  for (const [size, copies] of [
    ["1.2", 1],
    ["12", 10],
  ]) {
    writeManifest(
      scratch,
      inputs,
      Array.from({ length: copies }, (_, index) => `${index}/`),
    );
    const peak = await withWorker({ cwd: scratch }, async (worker) => (await pack(worker), peakMibOf(worker)));
    rows.push(under(`Peak memory: ${size} GB to \`.tar.gz\``, peak, 550));
  }
  run(["rm", "-rf", "large", "cache", "out"], { cwd: scratch });
  return rows;
}

/** What rules_python's wheelmaker does with each file. */
const ZIPFILE = `import hashlib, sys, zipfile
with zipfile.ZipFile("out", "w", zipfile.ZIP_DEFLATED) as wheel:
    for path in sys.argv[1:]:
        digest = hashlib.sha256()
        with open(path, "rb") as source, wheel.open(path, "w", force_zip64=True) as member:
            while block := source.read(2**20):
                member.write(block)
                digest.update(block)`;

export async function wheel(context) {
  const { scratch, samples } = context;
  const inputs = stageLibraries(context, WHEEL_BYTES);
  writeManifest(scratch, inputs);
  const pack = packer(scratch, inputs, "wheel", {
    distribution: "large",
    version: "1",
    tags: ["py3", "none", "linux_x86_64"],
  });
  const times = await sideBySide(Math.min(samples, 3), {
    ours: coldAndEdited(scratch, pack),
    peer: () => timeCommand(["python3", "-c", ZIPFILE, ...inputs.map(({ path }) => path)], { cwd: scratch }),
  });
  run(["rm", "-rf", "large", "out"], { cwd: scratch });
  return [
    faster("Wheel of 520 MB of libraries, one file changed", times.edited, "the same, cold", times.cold, 15),
    faster("Wheel of 520 MB of libraries, cold", times.cold, "Python's zipfile", times.peer, 5),
  ];
}

export async function lasting({ scratch, corpus, samples }) {
  run(["cp", "-r", corpus.tree, "copy"], { cwd: scratch });
  const pack = (...flags) =>
    timeCommand([process.execPath, BUNDLE, "tar", ...flags, "out.tar.xz", "copy"], { cwd: scratch });
  const cold = await pack("--cache-dir=cache");
  const { edited } = await sideBySide(samples, {
    edited(round) {
      fs.appendFileSync(
        join(scratch, "copy", ["lodash/map.js", "rxjs/package.json", "eslint/lib/api.js"][round % 3]),
        "\n",
      );
      return pack("--cache-dir=cache");
    },
  });
  run(["rm", "-rf", "copy", "cache"], { cwd: scratch });
  return [
    faster("Command line with `--cache-dir`: tree to `.tar.xz`, one file changed", edited, "the same, cold", cold, 10),
  ];
}
