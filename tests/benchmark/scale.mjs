// The smallest and the largest jobs, without Bazel.
import fs from "node:fs";
import { join } from "node:path";
import { BUNDLE, actionArgs, inputsOf } from "../support/worker.mjs";
import { filesBelow, writeFile } from "./corpus.mjs";
import { WARM_UP_PASSES, peakMibOf, run, secondsOf, sideBySide, timeRequest, withWorker } from "./measure.mjs";
import { under, within } from "./report.mjs";

const FEW = 20_000;
const MANY = 10 * FEW;
const FORMATS = { "`.tar.gz`": ["tar", { compression: "gzip" }], "`.zip`": ["zip", {}] };

/** A request that packs `paths`, with a manifest line and a digest for each. */
function requestFor(root, name, paths, [action, flags]) {
  const lines = paths.map((path) => JSON.stringify({ type: "file", dest: path, src: path, origin: "//:files" }));
  writeFile(join(root, `${name}.manifest`), ['{"version":1}', ...lines, ""].join("\n"));
  return { args: actionArgs(action, { ...flags, manifest: `${name}.manifest`, output: "out" }), paths };
}

const withDigests = (root, { args, paths }) => ({ args, inputs: inputsOf(root, paths) });

/** `count` different files, each the start of one from the tree. */
function writeFiles({ corpus, scratch }, folder, count) {
  const paths = Array.from({ length: count }, (_, index) => `${folder}/d${Math.floor(index / 100)}/file${index}.js`);
  if (fs.existsSync(join(scratch, folder))) return paths;
  const sources = filesBelow(corpus.tree, "").slice(0, FEW);
  const texts = sources.map((path) => fs.readFileSync(join(corpus.tree, path)).subarray(0, 2048));
  paths.forEach((path, index) => writeFile(join(scratch, path), `// ${path}\n${texts[index % FEW]}`));
  return paths;
}

/** The binary over and over, turned by a byte each time so that no two chunks are equal. */
function writeLarge({ corpus, scratch }, name, size) {
  const bytes = fs.readFileSync(corpus.binary);
  const path = join(scratch, name);
  fs.writeFileSync(path, "");
  for (let turn = 0, left = size; left > 0; left -= bytes.length - turn++) {
    fs.appendFileSync(path, bytes.subarray(turn, turn + Math.min(left, bytes.length)));
  }
  return [name];
}

function cold(root, warmUp, request) {
  return () =>
    withWorker({ cwd: root }, async (worker) => {
      for (let pass = 0; pass < WARM_UP_PASSES; pass++) await timeRequest(worker, warmUp);
      fs.rmSync(join(root, "out"));
      return timeRequest(worker, request);
    });
}

export async function oneshot(context) {
  const { scratch, samples } = context;
  const { args } = requestFor(scratch, "small", writeFiles(context, "small", 10), FORMATS["`.tar.gz`"]);
  writeFile(join(scratch, "small.flags"), args.join("\n"));
  const node = (argument) => () => secondsOf(() => run([process.execPath, ...argument], { cwd: scratch }));
  const times = await sideBySide(samples * 20, { ours: node([BUNDLE, "@small.flags"]), node: node(["-e", "0"]) });
  return [within("One small `.tar.gz`, one-shot", times.ours, "`node -e 0`", times.node, 1.7)];
}

export async function growth(context) {
  const { scratch, samples, corpus } = context;
  const rows = [];
  const make = (name, paths, format) => withDigests(scratch, requestFor(scratch, name, paths, format));
  for (const [name, format] of Object.entries(FORMATS)) {
    const [warmUp, few, many] = Object.entries({ warm: FEW, few: FEW, many: MANY }).map(([folder, count]) =>
      make(folder, writeFiles(context, folder, count), format),
    );
    const times = await sideBySide(samples, { few: cold(scratch, warmUp, few), many: cold(scratch, warmUp, many) });
    rows.push(within(`200,000 files to ${name}`, times.many, "20,000 files", times.few, 11));
  }
  const { size } = fs.statSync(corpus.binary);
  const format = FORMATS["`.tar.gz`"];
  const [warmUp, once, tenTimes] = Object.entries({ tenth: size / 10, once: size, tenTimes: size * 10 }).map(
    ([name, bytes]) => make(name, writeLarge(context, name, bytes), format),
  );
  const contenders = { once: cold(scratch, warmUp, once), tenTimes: cold(scratch, warmUp, tenTimes) };
  const times = await sideBySide(Math.min(samples, 3), contenders);
  return [...rows, within("1,270 MB to `.tar.gz`", times.tenTimes, "127 MB", times.once, 11)];
}

export async function memory(context) {
  const { scratch } = context;
  const peak = (request) =>
    withWorker({ cwd: scratch, flags: ["--cache_mib=0"] }, async (worker) => {
      await timeRequest(worker, request);
      return peakMibOf(worker);
    });
  const [huge, many] = [writeLarge(context, "huge", 2 ** 31), writeFiles(context, "many", MANY)];
  const rows = [];
  for (const [name, format] of Object.entries(FORMATS)) {
    const { args } = requestFor(scratch, "huge", huge, format);
    rows.push(under(`Peak memory, caches off: 2 GiB to ${name}`, await peak({ args }), 400));
    const request = withDigests(scratch, requestFor(scratch, "many", many, format));
    rows.push(under(`Peak memory, caches off: 200,000 entries to ${name}`, await peak(request), 700));
  }
  return rows;
}
