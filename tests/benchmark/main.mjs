// The benchmark. tools/bench runs it, and docs/performance.md gives the method.
import fs from "node:fs";
import os from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import * as actions from "./actions.mjs";
import { Bazel } from "./bazel.mjs";
import { analysis, small } from "./builds.mjs";
import { chartOf } from "./chart.mjs";
import { fetchCorpus, filesBelow } from "./corpus.mjs";
import { run } from "./measure.mjs";
import { tableOf } from "./report.mjs";
import { growth, memory, oneshot } from "./scale.mjs";

const { gzip, zip, tar, zstd, binary, installers, mtree, copy } = actions;
const GROUPS = { gzip, zip, tar, zstd, binary, installers, mtree, copy, small, analysis, oneshot, growth, memory };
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
if (
  options.help ||
  !(samples >= 1) ||
  names.some((name) => !(name in GROUPS)) ||
  (options.publish && names.length > 0)
) {
  console.error(`usage: tools/bench [--samples=N] [--publish | GROUP...]\ngroups: ${Object.keys(GROUPS).join(" ")}`);
  process.exit(options.help ? 0 : 2);
}

function describeRun({ tree }) {
  const files = filesBelow(tree, "");
  const bytes = files.reduce((sum, path) => sum + fs.statSync(join(tree, path)).size, 0);
  const machine = `${os.availableParallelism()} cores of ${os.cpus()[0].model.trim()}, ${Math.round(os.totalmem() / 2 ** 30)} GiB`;
  const tools = [run(["bazel", "--version"]), `Node ${process.versions.node}`, run(["python3", "-V"])];
  return [
    `- Machine: ${machine}, ${os.type()} ${os.arch()}.`,
    `- Tools: ${tools.map((tool) => tool.trim()).join(", ")}, rules_pkg 0.9.1.`,
    `- The tree: ${files.length.toLocaleString("en")} files, ${(bytes / 1e6).toFixed(0)} MB. Samples: ${samples}.`,
  ].join("\n");
}

const scratch = join(options.folder, "scratch");
const emptyScratch = () => run(["sh", "-c", 'chmod -fR u+w "$0"; rm -rf "$0" && mkdir -p "$0"', scratch]);
emptyScratch();
const context = {
  samples,
  scratch,
  corpus: fetchCorpus(join(options.folder, "corpus")),
  bazel: new Bazel(options.folder),
};
try {
  const rows = [];
  for (const [name, measure] of Object.entries(GROUPS)) {
    if (names.length > 0 && !names.includes(name)) continue;
    console.error(`Measuring ${name}`);
    const measured = await measure(context);
    for (const { work, peer, cells } of measured)
      console.error(`  ${work}: ${cells[0]}; ${peer} ${cells[1]}; ${cells[2]}`);
    rows.push(...measured);
  }
  const figures = `${describeRun(context.corpus)}\n\n${tableOf(rows)}`;
  const chart = join(options.publish ? DOCS : options.folder, "performance.svg");
  fs.writeFileSync(chart, chartOf(rows));
  console.log(`${figures}\n\nThe chart is ${chart}`);
  if (options.publish) {
    const page = join(DOCS, "performance.md");
    fs.writeFileSync(page, fs.readFileSync(page, "utf8").replace(FIGURES, `\n${figures}\n\n`));
  }
} finally {
  context.bazel.run("shutdown");
  emptyScratch();
}
