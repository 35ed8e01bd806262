// A process that has just started, against the shell's fastest pipelines.
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { BUNDLE, actionArgs } from "../support/worker.mjs";
import { writeFile } from "./corpus.mjs";
import { run, shell, sideBySide, timeCommand } from "./measure.mjs";
import { faster, larger, under } from "./report.mjs";

const TREES = { tree: "tree", second: "second tree" };

/** Both sides are shell commands that may write `$OUT`. Gives their times, and the sizes of what they wrote. */
async function race({ scratch, samples }, cwd, extension, scripts) {
  const outputOf = (side) => join(scratch, `${side}.${extension}`);
  const contender = (side) => () => {
    fs.rmSync(outputOf(side), { force: true, recursive: true });
    return timeCommand(shell(scripts[side]), { cwd, env: { ...process.env, OUT: outputOf(side) } });
  };
  const times = await sideBySide(samples, { ours: contender("ours"), peer: contender("peer") });
  return { ...times, sizeOf: (side) => fs.statSync(outputOf(side)).size };
}

const OURS = `"${process.execPath}" "${BUNDLE}"`;

export async function fresh(context) {
  const rows = [];
  for (const [key, title] of Object.entries(TREES)) {
    const [cwd, name] = [dirname(context.corpus[key]), basename(context.corpus[key])];
    for (const [extension, peerName, peer, target] of [
      ["tar.gz", "GNU tar with pigz", `tar -cf - ${name} | pigz >$OUT`, 1.6],
      ["tar.zst", "GNU tar with `zstd -T0`", `tar -cf - ${name} | zstd -T0 >$OUT`, 0.9],
      ["tar", "GNU tar", `tar -cf $OUT ${name}`, 0.85],
    ]) {
      const times = await race(context, cwd, extension, { ours: `${OURS} tar $OUT ${name}`, peer });
      rows.push(faster(`Fresh process: ${title} to \`.${extension}\``, times.ours, peerName, times.peer, target));
      if (extension !== "tar.gz") continue;
      rows.push(larger("Size of that `.tar.gz`", times.sizeOf("ours"), peerName, times.sizeOf("peer"), 3));
    }
  }
  return rows;
}

export async function merge(context) {
  const { scratch, corpus } = context;
  const rows = [];
  writeFile(join(scratch, "empty.manifest"), '{"version":1}\n');
  for (const [key, title] of Object.entries(TREES)) {
    run(["tar", "-cf", "dep.tar", "-C", dirname(corpus[key]), basename(corpus[key])], { cwd: scratch });
    run(["pigz", "--keep", "--force", "dep.tar"], { cwd: scratch });
    for (const [dep, target] of Object.entries({ "dep.tar": 0.6, "dep.tar.gz": 1 })) {
      const flags = actionArgs("tar", { manifest: "empty.manifest", deps: [dep], output: "ours.tar" });
      writeFile(join(scratch, "merge.flags"), flags.join("\n"));
      const times = await race(context, scratch, "tar", {
        ours: `${OURS} @merge.flags`,
        peer: `bsdtar -cf $OUT @${dep}`,
      });
      rows.push(
        faster(`Fresh process: merge a \`${dep.slice(3)}\` of the ${title}`, times.ours, "bsdtar", times.peer, target),
      );
    }
    const times = await race(context, scratch, "txt", {
      ours: `${OURS} list dep.tar.gz >$OUT`,
      peer: "bsdtar -tvf dep.tar.gz >$OUT",
    });
    rows.push(faster(`Fresh process: list a \`.tar.gz\` of the ${title}`, times.ours, "bsdtar", times.peer, 1));
  }
  return rows;
}

export async function extract(context) {
  const { scratch, corpus } = context;
  const [cwd, name] = [dirname(corpus.tree), basename(corpus.tree)];
  run(shell(`tar -cf - ${name} | pigz >${scratch}/tree.tar.gz && zip -qr ${scratch}/tree.zip ${name}`), { cwd });
  const rows = [];
  for (const [extension, peerName, peer, target] of [
    ["zip", "unzip", "unzip -q tree.zip -d $OUT", 1.3],
    ["tar.gz", "GNU tar with pigz", "mkdir $OUT && tar -I pigz -xf tree.tar.gz -C $OUT", 1.1],
  ]) {
    const times = await race(context, scratch, "unpacked", { ours: `${OURS} extract tree.${extension} $OUT`, peer });
    rows.push(faster(`Fresh process: extract the tree's \`.${extension}\``, times.ours, peerName, times.peer, target));
  }
  return rows;
}

/** Its templates give 1.4 MB of debug information. It exports nothing, so it can be linked any number of times. */
const UNIT = `#include <map>
#include <regex>
#include <sstream>
[[gnu::used]] static int count(const std::string& text) {
  std::map<char, std::stringstream> seen;
  for (char letter : std::regex_replace(text, std::regex("a+"), "b")) seen[letter] << letter;
  return seen.size();
}
`;

export async function strip(context) {
  const { scratch } = context;
  writeFile(join(scratch, "unit.cc"), UNIT);
  writeFile(join(scratch, "main.cc"), "int main() {}\n");
  const control = "Version: 1\\nArchitecture: amd64\\nMaintainer: B <b@example.org>\\nDescription: A program\\n";
  run(
    shell(`g++ -g -O2 -c unit.cc && g++ -g main.cc ${"unit.o ".repeat(150)} -o program
      for name in app app-dbgsym; do mkdir -p $name/DEBIAN $name/usr/bin && printf "Package: $name\\n${control}" >$name/DEBIAN/control; done`),
    { cwd: scratch },
  );
  const ours = `${OURS} deb --name app --version 1 --architecture amd64 --maintainer "B <b@example.org>" --description "A program" --debug-output $OUT.debug.deb $OUT usr/bin/app=program`;
  const peer = `objcopy --only-keep-debug program app-dbgsym/usr/bin/app && objcopy --strip-all --add-gnu-debuglink=app-dbgsym/usr/bin/app program app/usr/bin/app
    dpkg-deb --root-owner-group -Zgzip -z6 --build app $OUT & dpkg-deb --root-owner-group -Zgzip -z6 --build app-dbgsym $OUT.debug.deb && wait $!`;
  const times = await race(context, scratch, "deb", { ours, peer });
  const megabytes = Math.round(fs.statSync(join(scratch, "program")).size / 1e6);
  const peak = run(
    [
      "python3",
      "-c",
      "import os, resource, sys; os.system(sys.argv[1]); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)",
      `OUT=ours.deb; ${ours}`,
    ],
    { cwd: scratch },
  );
  return [
    faster(
      `Fresh process: a C++ program of ${megabytes} MB to a deb and its dbgsym`,
      times.ours,
      "objcopy with dpkg-deb",
      times.peer,
      3,
    ),
    under("Peak memory of that", Number(peak) / 1024, 300),
  ];
}
