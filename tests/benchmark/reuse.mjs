// What the edits of a real release cost, in the worker's processor time. No Bazel is needed.
import fs from "node:fs";
import { join } from "node:path";
import { actionArgs, encodeRequest, inputsOf } from "../support/worker.mjs";
import { filesBelow, writeFile } from "./corpus.mjs";
import { WARM_UP_PASSES, processorTimeOf, run, sideBySide, withWorker } from "./measure.mjs";
import { larger, share, within } from "./report.mjs";

const PROGRAM_BYTES = 50e6;
const DEB = { package: "app", version: "1", maintainer: "Benchmark <benchmark@example.org>", description: "App" };
const RPM = { package_name: "app", version: "1", release: "1", architecture: "x86_64", summary: "App", license: "MIT" };
const FORMATS = {
  "`.tar.gz`": ["tar", { compression: "gzip" }],
  "`.zip`": ["zip", {}],
  "`.deb`": ["deb", { ...DEB, compression: "gzip", changes: "out.changes" }],
  "`.rpm`": ["rpm", { ...RPM, binary_payload_compression: "w6.gzdio" }],
  "a layer": ["layers", { compression: "gzip", descriptors: ["out.json"] }],
  "a zstd `.deb`": ["deb", { ...DEB, compression: "zstd", changes: "out.changes" }],
  "a zstd `.rpm`": ["rpm", { ...RPM, binary_payload_compression: "w3.zstdio" }],
};
const [TAR_GZ, ZIP, ...OTHERS] = Object.keys(FORMATS);
const [INSTALLED, ZSTD] = [OTHERS.slice(0, 3), OTHERS.slice(3)];

/** A folder with a small file beside a program or the tree. */
class Project {
  #inputs = new Map();
  #edits = 0;

  constructor(root, source, type) {
    Object.assign(this, { root, source, type });
    this.editLine();
  }

  hash(paths) {
    for (const input of inputsOf(this.root, paths)) this.#inputs.set(input.path, input);
  }

  write(path, content) {
    writeFile(join(this.root, path), content);
    this.hash([path]);
  }

  editLine() {
    this.write("a.conf", "# A line.\n".repeat(++this.#edits));
  }

  /** Processor seconds for these formats, sent together: of all threads, and of the main one. */
  async pack(worker, formats, { version = 1, ...more } = {}) {
    const lines = [
      { version: 1 },
      { type: "file", dest: `opt/app-${version}/a.conf`, src: "a.conf" },
      { type: this.type, dest: `opt/app-${version}/${this.source}`, src: this.source },
    ].map((line) => (line.src ? { ...line, origin: "//:files", attributes: { mode: "0644" } } : line));
    this.write("manifest", lines.map((line) => `${JSON.stringify(line)}\n`).join(""));
    const requests = formats.map((format, index) => {
      const [action, own] = FORMATS[format];
      const flags = {
        ...own,
        ...more,
        ...(action === "tar" && { mtime: 1_700_000_000 + version }),
        manifest: "manifest",
        output: `out${index}`,
      };
      for (const path of [flags.output, "out.changes", "out.json"]) fs.rmSync(join(this.root, path), { force: true });
      const args = actionArgs(action, flags, format);
      return encodeRequest({ id: index + 1, args, inputs: [...this.#inputs.values()], sandboxDir: this.root });
    });
    const before = processorTimeOf(worker);
    for (const request of requests) worker.write(request);
    for (const { exitCode, output } of await Promise.all(requests.map((_, index) => worker.response(index + 1))))
      if (exitCode !== 0) throw new Error(output);
    const after = processorTimeOf(worker);
    return { all: (after.all - before.all) / 1e9, main: (after.main - before.main) / 1e9 };
  }

  async seconds(...args) {
    return (await this.pack(...args)).all;
  }

  get size() {
    return fs.statSync(join(this.root, "out0")).size;
  }
}

/** As after a relink, each call of `relink` leaves no slice of the program as it was. */
function programProject({ scratch, corpus }, bytes = PROGRAM_BYTES) {
  const project = new Project(join(scratch, "program"), "program", "file");
  const code = fs.readFileSync(corpus.binary);
  let links = 0;
  const relink = () => project.write("program", code.subarray(64 * ++links, 64 * links + bytes));
  relink();
  return Object.assign(project, { relink });
}

/** The twin's files are each a byte longer: packing it warms a worker, and leaves nothing of use in its caches. */
function treeProjects({ scratch, corpus }) {
  const paths = filesBelow(corpus.tree, "");
  return ["", "\n"].map((start) => {
    const project = new Project(join(scratch, `tree${start.length}`), "tree", "tree");
    for (const path of paths) {
      const content = fs.readFileSync(join(corpus.tree, path));
      writeFile(join(project.root, "tree", path), Buffer.concat([Buffer.from(start), content]));
    }
    project.hash(paths.map((path) => `tree/${path}`));
    return project;
  });
}

const onWorker = (use, ...flags) => withWorker({ flags }, use);

export async function relinked(context) {
  const project = programProject(context);
  const afresh = (worker, ...args) => (project.relink(), project.seconds(worker, ...args));
  const all = [TAR_GZ, ...INSTALLED];
  const times = await onWorker((worker) =>
    onWorker(async (uncached) => {
      await afresh(worker, [...all, ZSTD[1]]);
      await afresh(uncached, [TAR_GZ]);
      const zstd = ZSTD.map((format) => async () => {
        const cold = await afresh(worker, [format]);
        project.editLine();
        return { [`cold ${format}`]: cold, [format]: await project.seconds(worker, [format]) };
      });
      return sideBySide(context.samples, {
        together: () => afresh(worker, all),
        alone: () => afresh(worker, [TAR_GZ]),
        moved: (round) => project.seconds(worker, [TAR_GZ], { version: 2 + round }),
        uncached: () => afresh(uncached, [TAR_GZ]),
        ...zstd,
      });
    }, "--cache_mib=0"),
  );
  const work = "Relinked program";
  return [
    within(`${work} to four formats together`, times.together, "to `.tar.gz` alone", times.alone, 2),
    within(`${work} to \`.tar.gz\``, times.alone, "the same, cache off", times.uncached, 1.1),
    within("Same program, new version and time", times.moved, "the same, cold", times.alone, 0.33),
    ...ZSTD.map((format) =>
      within(`Small edit beside it, to ${format}`, times[format], "the same, cold", times[`cold ${format}`], 0.33),
    ),
  ].map(inProcessorTime);
}

export async function threads(context) {
  const project = programProject(context, 40e6);
  const first = (count) => () => onWorker((worker) => project.seconds(worker, [TAR_GZ]), `--threads=${count}`);
  const times = await sideBySide(context.samples, { many: first(32), few: first(2) });
  return [inProcessorTime(within("First request of 40 MB, 32 threads", times.many, "2 threads", times.few, 1.5))];
}

export async function levels(context) {
  const project = programProject(context);
  const figures = await onWorker(async (worker) => {
    const at = (level) => async () => ({
      [level]: await project.seconds(worker, [TAR_GZ], { compression_level: level }),
      [`size ${level}`]: project.size,
    });
    for (const level of [1, 6]) await at(level)();
    return sideBySide(context.samples, [1, 6, 9].map(at));
  }, "--cache_mib=0");
  return [
    [1, 0.5, 15],
    [9, 2.5, -2],
  ]
    .flatMap(([level, time, size]) => [
      within(`Program at gzip level ${level}`, figures[level], "level 6", figures[6], time),
      larger("Size of that `.tar.gz`", figures[`size ${level}`], "level 6", figures["size 6"], size),
    ])
    .map(inProcessorTime);
}

export async function released(context) {
  const [project, twin] = treeProjects(context);
  const warmed = (formats, use) => () =>
    onWorker(async (worker) => {
      for (const format of formats) await twin.pack(worker, [format]);
      return use(worker);
    });
  /** The median of several, since the first ones still compile the code that reuses. */
  async function edited(worker, format) {
    const once = () => (project.editLine(), project.seconds(worker, [format]));
    for (let pass = 0; pass < WARM_UP_PASSES; pass++) await once();
    return sideBySide(5, { [`edit ${format}`]: once });
  }
  const coldAndEdited = (format, more) =>
    warmed([format, ...(more ? [ZIP] : [])], async (worker) => {
      const { all, main } = await project.pack(worker, [format]);
      const cold = { [`cold ${format}`]: all, [`share ${format}`]: main / all };
      return { ...cold, ...(await edited(worker, format)), ...(await more?.(worker)) };
    });
  const times = await sideBySide(Math.min(context.samples, 3), {
    tar: coldAndEdited(TAR_GZ, async (worker) => ({
      moved: await project.seconds(worker, [TAR_GZ], { version: 2 }),
      second: await project.seconds(worker, [ZIP]),
    })),
    zip: coldAndEdited(ZIP),
    ...INSTALLED.map((format) => coldAndEdited(format)),
  });
  run(["rm", "-rf", project.root, twin.root]);
  return [
    within("Tree to `.tar.gz`, new version and time", times.moved, "the same, cold", times[`cold ${TAR_GZ}`], 0.65),
    within("Tree to `.zip` after its `.tar.gz`", times.second, "the same, cold", times[`cold ${ZIP}`], 0.65),
    ...INSTALLED.map((format) =>
      within(
        `One line beside the tree, to ${format}`,
        times[`edit ${format}`],
        `to ${TAR_GZ}`,
        times[`edit ${TAR_GZ}`],
        2,
      ),
    ),
    ...INSTALLED.slice(0, 2).map((format) =>
      share(`Main thread's share of a cold ${format}`, times[`share ${format}`], 10),
    ),
  ].map(inProcessorTime);
}

function inProcessorTime(row) {
  return { ...row, isProcessorTime: true };
}
