// The benchmark. tools/bench runs it, and docs/performance.md gives the method.
import fs from "node:fs";
import os from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import * as actions from "./actions.mjs";
import { app } from "./app.mjs";
import { Bazel } from "./bazel.mjs";
import { analysis, nested, release, sbom, small, targets, whole } from "./builds.mjs";
import { chartOf } from "./chart.mjs";
import { fetchCorpus, filesBelow } from "./corpus.mjs";
import { encoders } from "./encoders.mjs";
import { extract, fresh, merge, strip } from "./fresh.mjs";
import { large, lasting, wheel } from "./large.mjs";
import { run } from "./measure.mjs";
import { tableOf } from "./report.mjs";
import { nativeWheel } from "./native-wheel.mjs";
import { levels, released, relinked, threads } from "./reuse.mjs";
import { growth, memory, oneshot } from "./scale.mjs";

const { gzip, second, zip, tar, zstd, binary, installers, mtree, copy, layers } = actions;
const GROUPS = {
  whole,
  release,
  relinked,
  released,
  threads,
  levels,
  gzip,
  second,
  zip,
  tar,
  zstd,
  binary,
  encoders,
  installers,
  mtree,
  copy,
  layers,
  app,
  large,
  wheel,
  "native-wheel": nativeWheel,
  lasting,
  fresh,
  merge,
  extract,
  strip,
  sbom,
  nested,
  small,
  analysis,
  targets,
  oneshot,
  growth,
  memory,
};
/** The rows that open the page. Both sides of each do the same job from the same start. */
const HEADLINE =
  /^(?:`bazel build` of (?:the|a relinked)|(?:Tree to `\.(?:deb|rpm|tar\.gz)`|Wheel of 520 MB of libraries), cold)/;
/** The published rows, by group. */
const PUBLISHED = join(import.meta.dirname, "figures.json");
const COSTS_HEADING = "## What an edit costs\n\nThese are the worker's processor times, summed over its threads.";
const DOCS = join(import.meta.dirname, "../../docs");
const FIGURES = /(?<=<!-- Written by tools\/bench --publish\. -->\n)[^]*(?=<!-- End of the figures\. -->)/;

const { values: options, positionals: names } = parseArgs({
  allowPositionals: true,
  options: {
    folder: { type: "string" },
    samples: { type: "string", default: "5" },
    publish: { type: "boolean" },
    help: { type: "boolean" },
  },
});
const samples = Number(options.samples);
if (options.help || !(samples >= 1) || names.some((name) => !(name in GROUPS))) {
  console.error(`usage: tools/bench [--samples=N] [--publish] [GROUP...]\ngroups: ${Object.keys(GROUPS).join(" ")}`);
  process.exit(options.help ? 0 : 2);
}

function describeTree(tree) {
  const files = filesBelow(tree, "");
  const bytes = files.reduce((sum, path) => sum + fs.statSync(join(tree, path)).size, 0);
  return `${files.length.toLocaleString("en")} files, ${(bytes / 1e6).toFixed(0)} MB`;
}

function describeRun(corpus) {
  const machine = `${os.availableParallelism()} cores of ${os.cpus()[0].model.trim()}, ${Math.round(os.totalmem() / 2 ** 30)} GiB`;
  const tools = [run(["bazel", "--version"]), `Node ${process.versions.node}`, run(["python3", "-V"])];
  return [
    `- Machine: ${machine}, ${os.type()} ${os.arch()}.`,
    `- Tools: ${tools.map((tool) => tool.trim()).join(", ")}, rules_pkg 0.9.1.`,
    `- The tree: ${describeTree(corpus.tree)}. The second tree: ${describeTree(corpus.second)}.`,
  ].join("\n");
}

const scratch = join(options.folder, "scratch");
const emptyScratch = () => run(["sh", "-c", 'chmod -fR u+w "$0"; rm -rf "$0" && mkdir -p "$0"', scratch]);
emptyScratch();
const corpus = fetchCorpus(join(options.folder, "corpus"));
let bazel;
const context = {
  samples,
  scratch,
  corpus,
  get bazel() {
    return (bazel ??= new Bazel(options.folder, corpus));
  },
};

/** Replaces the rows of one group, and leaves the others as they were published. */
function publish(group, measured) {
  const groups = { ...JSON.parse(fs.readFileSync(PUBLISHED)), [group]: measured };
  const names = Object.keys(GROUPS).filter((name) => name in groups);
  const listOf = (name) => groups[name].map((row) => `    ${JSON.stringify(row)}`).join(",\n");
  fs.writeFileSync(PUBLISHED, `{\n${names.map((name) => `  "${name}": [\n${listOf(name)}\n  ]`).join(",\n")}\n}\n`);
  const rows = names.flatMap((name) => groups[name]);
  const sectionOf = ({ work, isProcessorTime }) =>
    isProcessorTime ? "costs" : HEADLINE.test(work) ? "headline" : "others";
  const { headline, costs, others } = Object.groupBy(rows, sectionOf);
  const figures = `
${tableOf(headline, { withTargets: false })}

![Times of rules_pkg and rules_pkg_worker](performance.svg)

${describeRun(corpus)}

${costs ? `${COSTS_HEADING}\n\n${tableOf(costs, { withTargets: false })}\n\n` : ""}## More figures

${tableOf(others, { withTargets: false })}

`;
  const page = join(DOCS, "performance.md");
  fs.writeFileSync(page, fs.readFileSync(page, "utf8").replace(FIGURES, figures));
  fs.writeFileSync(join(DOCS, "performance.svg"), chartOf(rows));
}

try {
  const rows = [];
  for (const [name, measure] of Object.entries(GROUPS)) {
    if (names.length > 0 && !names.includes(name)) continue;
    console.error(`Measuring ${name}`);
    const measured = await measure(context);
    for (const { work, peer, cells } of measured)
      console.error(`  ${work}: ${cells[0]}; ${peer} ${cells[1]}; ${cells[2]}`);
    if (options.publish) publish(name, measured);
    rows.push(...measured);
  }
  console.log(`${describeRun(corpus)}\n\n${tableOf(rows, { withTargets: true })}`);
} finally {
  bazel?.run("shutdown");
  emptyScratch();
}
