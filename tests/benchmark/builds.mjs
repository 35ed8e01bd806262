// Whole Bazel commands.
import fs from "node:fs";
import { join } from "node:path";
import { filesBelow, writeFile } from "./corpus.mjs";
import { run, secondsOf, settleDisk, sideBySide } from "./measure.mjs";
import { LEVEL_6, faster, leaner, takes, within } from "./report.mjs";
import { AT_LEVEL_6 } from "./stage.mjs";

const LOADS = {
  ours: 'load("@rules_pkg_worker//rules:defs.bzl", "pkg_tar")',
  peer: 'load("@rules_pkg//pkg:tar.bzl", "pkg_tar")',
  idle: 'load("//:rules.bzl", pkg_tar = "idle_tar")',
};
const LEVEL_6_FLAGS = Object.entries(AT_LEVEL_6).map(([name, value]) => `--action_env=${name}=${value}`);
const SMALL_TARGETS = 500;
const FILES_PER_TARGET = 10;
const SHARING_TARGETS = 200;
const PLAIN_TARGETS = 1500;
/** The release before tars had debug files and the names of platforms. */
const EARLIER_RELEASE = "d4d65d1";
const RUNFILES = 20_000;
/** Bazel's JIT and the workers need a few builds to warm up. */
const WARM_UP_BUILDS = 3;

const range = (length) => Array.from({ length }, (_, index) => index);

export async function small({ bazel, corpus, samples }) {
  const texts = filesBelow(corpus.tree, "")
    .filter((path) => fs.statSync(join(corpus.tree, path)).size < 4096)
    .slice(0, SMALL_TARGETS * FILES_PER_TARGET)
    .map((path) => fs.readFileSync(join(corpus.tree, path)));
  let packages = 0;

  // A new package with new content each time, so that no cache helps. It is analysed before the clock starts.
  function build(side) {
    const name = `small${process.pid}_${packages++}`;
    texts.forEach((text, index) => writeFile(join(bazel.workspace, name, `f${index}`), `${name}\n${text}`));
    const targets = range(SMALL_TARGETS).map((target) => {
      const srcs = range(FILES_PER_TARGET).map((file) => `f${target * FILES_PER_TARGET + file}`);
      return `pkg_tar(name = "t${target}", srcs = ${JSON.stringify(srcs)}, extension = "tar.gz")`;
    });
    writeFile(join(bazel.workspace, name, "BUILD.bazel"), [LOADS[side], ...targets].join("\n"));
    bazel.run("build", "--nobuild", `//${name}:all`);
    settleDisk();
    return secondsOf(() => bazel.run("build", `//${name}:all`)).finally(() => {
      // Bazel checks every file that it knows before each build.
      fs.rmSync(join(bazel.workspace, name), { recursive: true });
    });
  }

  const work = `${SMALL_TARGETS} small \`.tar.gz\` through Bazel`;
  const onNewServer = (side) => () => {
    bazel.run("shutdown");
    return build(side);
  };
  bazel.run("clean");
  const first = await sideBySide(Math.min(samples, 3), { ours: onNewServer("ours"), idle: onNewServer("idle") });
  const firstOfPeer = await onNewServer("peer")();
  for (const side of ["ours", "idle"]) for (const _ of range(WARM_UP_BUILDS)) await build(side);
  const times = await sideBySide(samples, { ours: () => build("ours"), idle: () => build("idle") });
  return [
    faster(`${work}, warm server`, times.ours, "rules_pkg", await build("peer"), 25),
    within(`${work}, warm server`, times.ours, "a worker that does nothing", times.idle, 1.15),
    faster(`${work}, new server`, first.ours, "rules_pkg", firstOfPeer, 10),
    within(`${work}, new server`, first.ours, "a worker that does nothing", first.idle, 1.15),
  ];
}

export async function nested({ bazel, samples }) {
  const afterEdit = (side) => () => {
    fs.appendFileSync(join(bazel.workspace, "program.js"), "// An edit.\n");
    settleDisk();
    return secondsOf(() => bazel.run("build", ...LEVEL_6_FLAGS, `//:${side}_nested`));
  };
  await afterEdit("peer")();
  for (const _ of range(WARM_UP_BUILDS)) await afterEdit("our")();
  const { ours } = await sideBySide(samples, { ours: afterEdit("our") });
  const { peer } = await sideBySide(Math.min(samples, 3), { peer: afterEdit("peer") });
  return [faster("Three nested tars and a deb, one file changed", ours, LEVEL_6, peer, 12)];
}

/** What a user waits for: all of `bazel build`, after one line is added to one file beside the tree. */
export async function whole({ bazel, samples }) {
  const afterEdit = (side) => () => {
    fs.appendFileSync(join(bazel.workspace, "program.js"), "// An edit.\n");
    settleDisk();
    return secondsOf(() => bazel.run("build", ...LEVEL_6_FLAGS, `//:${side}_whole`));
  };
  await afterEdit("peer")();
  for (const _ of range(WARM_UP_BUILDS)) await afterEdit("our")();
  const { ours } = await sideBySide(samples, { ours: afterEdit("our") });
  const { peer } = await sideBySide(Math.min(samples, 3), { peer: afterEdit("peer") });
  return [faster("`bazel build` of the tree's `.tar.gz`, one file changed", ours, LEVEL_6, peer, 10)];
}

/** A program of real libraries, whose code and data all move with each link. The link is part of both sides' time. */
export async function release({ bazel, samples }) {
  const path = `--action_env=PATH=${process.env.BENCHMARK_PEERS}/bin:${process.env.PATH}`;
  let links = 0;
  const relinked = (target) => () => {
    const filler = `.fill ${5000 * ++links}, 1, 0`;
    const source = `asm(".text; ${filler}; .section .rodata; ${filler}");\nint main() {}\n`;
    writeFile(join(bazel.workspace, "relink/main.cc"), source);
    settleDisk();
    return secondsOf(() => bazel.run("build", path, `//relink:${target}`));
  };
  await relinked("peers")();
  for (const _ of range(WARM_UP_BUILDS)) await relinked("ours")();
  const times = await sideBySide(samples, { ours: relinked("ours"), peers: relinked("peers"), link: relinked("link") });
  const { size } = fs.statSync(join(bazel.workspace, "bazel-bin/relink/root/usr/bin/app"));
  const work = `\`bazel build\` of a relinked program of ${Math.round(size / 1e6)} MB, to four formats`;
  return [faster(work, times.ours, "nfpm, objcopy, tar and pigz", times.peers, 1), takes("The link alone", times.link)];
}

/** Loading and analysis of plain targets, beside an earlier release of these rules under another module name. */
export async function targets({ bazel, scratch, samples }) {
  const earlier = join(scratch, "earlier");
  const unpack = 'mkdir "$1" && git archive "$0" | tar -x -C "$1"';
  run(["sh", "-c", unpack, EARLIER_RELEASE, earlier], { cwd: join(import.meta.dirname, "../..") });
  const [itsModule, ourModule] = [earlier, bazel.workspace].map((folder) => join(folder, "MODULE.bazel"));
  const renamed = fs.readFileSync(itsModule, "utf8").replace(/name = "rules_pkg_worker"/, 'name = "earlier", repo_$&');
  fs.writeFileSync(itsModule, renamed);
  const usual = fs.readFileSync(ourModule, "utf8");
  const dependency = `bazel_dep(name = "earlier")\nlocal_path_override(module_name = "earlier", path = "${earlier}")\n`;
  fs.writeFileSync(ourModule, usual + dependency);

  let rounds = 0;
  const analyse = (module) => () => {
    const prefix = `t${rounds++}_`;
    const target = (index) =>
      `pkg_tar(name = "${prefix}${index}", srcs = ["a${index}", "b${index}"], extension = "tar.gz")`;
    const lines = [`load("@${module}//rules:defs.bzl", "pkg_tar")`, ...range(PLAIN_TARGETS).map(target)];
    writeFile(join(bazel.workspace, "plain/BUILD.bazel"), lines.join("\n"));
    return secondsOf(() => bazel.run("build", "--nobuild", "//plain:all"));
  };
  const contenders = { ours: analyse("rules_pkg_worker"), earlier: analyse("earlier") };
  await sideBySide(WARM_UP_BUILDS, contenders);
  const times = await sideBySide(samples, contenders);
  fs.writeFileSync(ourModule, usual);
  const work = `Analysis of ${PLAIN_TARGETS.toLocaleString("en")} \`pkg_tar\` targets`;
  return [within(work, times.ours, `our release ${EARLIER_RELEASE}`, times.earlier, 1)];
}

export async function sbom({ bazel, samples }) {
  const afterEdit = (target) => () => {
    fs.appendFileSync(join(bazel.workspace, "program.js"), "// An edit.\n");
    return secondsOf(() => bazel.run("build", `//:${target}`));
  };
  for (const _ of range(WARM_UP_BUILDS)) await afterEdit("our_sbom")();
  const times = await sideBySide(samples, { plain: afterEdit("our_whole"), sbom: afterEdit("our_sbom") });
  return [within("`bazel build` of that `.tar.gz` with its SBOM", times.sbom, "without it", times.plain, 1.5)];
}

export async function analysis({ bazel, samples }) {
  for (const index of range(RUNFILES)) writeFile(join(bazel.workspace, `shared/data/${index % 200}/file${index}`), "");
  writeFile(
    join(bazel.workspace, "shared/BUILD.bazel"),
    'load("//:rules.bzl", "program")\nprogram(name = "app", data = glob(["data/**"]), visibility = ["//visibility:public"])',
  );
  for (const side of ["ours", "peer"]) {
    const target = (index) => `pkg_tar(name = "t${index}", srcs = ["//shared:app"], include_runfiles = True)`;
    const write = (name, count) =>
      writeFile(join(bazel.workspace, name, "BUILD.bazel"), [LOADS[side], ...range(count).map(target)].join("\n"));
    write(`first_${side}`, 1);
    write(`many_${side}`, SHARING_TARGETS);
  }

  // The program and the rule's toolchains are analysed first, and are not counted.
  const analyse = (side) => async () => {
    bazel.run("clean");
    bazel.run("build", "--nobuild", `//first_${side}:all`);
    const before = bazel.heapMib();
    const seconds = await secondsOf(() => bazel.run("build", "--nobuild", `//many_${side}:all`));
    return { [side]: seconds, [`${side}Heap`]: Math.max(1, bazel.heapMib() - before) };
  };
  const figures = await sideBySide(Math.min(samples, 3), { ours: analyse("ours"), peer: analyse("peer") });
  bazel.run("clean");
  const work = `Analysis of ${SHARING_TARGETS} targets that share ${RUNFILES.toLocaleString("en")} runfiles`;
  return [
    faster(work, figures.ours, "rules_pkg", figures.peer, 5),
    leaner("Heap that this analysis retains", figures.oursHeap, "rules_pkg", figures.peerHeap, 5),
  ];
}
