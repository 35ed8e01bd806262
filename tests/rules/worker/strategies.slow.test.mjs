// Builds one package of targets under every strategy, and compares all that the worker wrote.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { entriesOf, nameOf, newDirectory } from "../../support/archives.mjs";
import { build, execPath, scratch } from "../../support/bazel.mjs";
import { startRemoteExecutor } from "../../support/remote-executor.mjs";
import { startWorker } from "../../support/worker.mjs";

const MNEMONICS = [
  "CopyToDirectory",
  "ExpandTemplate",
  "FilterDirectory",
  "PkgDeb",
  "PkgMtree",
  "PkgNotices",
  "PkgOrigins",
  "PkgRelease",
  "PkgRpm",
  "PkgSbom",
  "PkgSha256",
  "PkgTar",
  "PkgWheel",
  "PkgZip",
];

const executor = await startRemoteExecutor();
after(() => executor.stop());

const logFile = join(scratch, "execution-log.json");
const COMMON_FLAGS = ["--worker_quit_after_build", "--output_groups=+sha256"];
// This first build also ends the workers that other tests left, so that Bazel logs the start of each one below.
const textArchive = build("//strategies:text", COMMON_FLAGS).output("//strategies:text");

function digestOf(path) {
  if (!fs.statSync(path).isDirectory()) return hash("sha256", fs.readFileSync(path));
  return Object.fromEntries(fs.readdirSync(path).map((name) => [name, digestOf(join(path, name))]));
}

function removeTree(directory) {
  execFileSync("chmod", ["-R", "u+w", directory]);
  fs.rmSync(directory, { recursive: true });
}

function loggedActions() {
  const spawns = JSON.parse(`[${fs.readFileSync(logFile, "utf8").replaceAll(/^}\s*{/gm, "},{")}]`);
  return spawns.filter(({ commandArgs }) => commandArgs[1]?.endsWith("/pkg-worker.cjs"));
}

/** Builds everything anew. Returns the worker's actions as Bazel logged them, their outputs' digests and the workers started. */
function rebuild(flags, targets = "//strategies:all") {
  removeTree(dirname(textArchive));
  const logFlags = [`--execution_log_json_file=${logFile}`, "--worker_verbose"];
  const { stderr } = build(targets, [...COMMON_FLAGS, ...logFlags, ...flags]);
  const actions = loggedActions();
  const outputs = actions.flatMap((action) => action.listedOutputs);
  // Bazel reports each user of a multiplex process as a worker, but they share one log file.
  // Later versions put "multiplex" or "singleplex" before the name too.
  const started = [...stderr.matchAll(/Created new (.*?) \(id.*logging to (.*)/g)];
  return {
    actions,
    digests: Object.fromEntries(outputs.map((path) => [path, digestOf(execPath(path))])),
    workers: [...new Map(started.map(([, kind, log]) => [log, kind.replace(/ \w+plex /, " ")])).values()],
  };
}

const distinct = (values) => [...new Set(values)].sort();
const runnersOf = ({ actions }) => distinct(actions.map(({ runner }) => runner));
const reference = rebuild([]);
const flagFiles = new Map(
  reference.actions
    .map(({ commandArgs }) => commandArgs.at(-1))
    .map((arg) => [
      arg,
      fs
        .readFileSync(execPath(arg.slice(1)), "utf8")
        .trimEnd()
        .split("\n"),
    ]),
);

test("with no flags, every mnemonic runs on one multiplex worker", () => {
  assert.deepEqual(runnersOf(reference), ["worker"]);
  const mnemonics = distinct(reference.actions.map(({ mnemonic }) => mnemonic));
  assert.deepEqual(
    MNEMONICS.filter((mnemonic) => !mnemonics.includes(mnemonic)),
    [],
  );
  // The second is for //strategies:with_tool, whose compressor makes it a different worker to Bazel.
  assert.deepEqual(reference.workers, Array(2).fill("non-sandboxed PkgWorker multiplex-worker"));
});

test("a user's text arrives intact", () => {
  const names = execFileSync("tar", ["--quoting-style=literal", "-tf", textArchive], { encoding: "utf8" });
  assert.ok(names.endsWith('\n@scope/naïve 包\n@second "line" %s\\/notes.txt\n'), names);
});

test("a declared symlink stays one, unless all that it leads to is packed", () => {
  assert.deepEqual(entriesOf(join(dirname(textArchive), "links.tar")).map(nameOf), [
    "alias.txt",
    "dangling -> nowhere",
    "libleft.so -> libleft.so.1",
    "libpacked.so",
    "libpacked.so.1",
    "shell -> /bin/sh",
  ]);
});

test("what a command made with ln -s is the file that Bazel takes it for, on a worker and in a sandbox", () => {
  for (const flags of [[], ["--spawn_strategy=sandboxed"]]) {
    rebuild(flags, "//strategies:command_link");
    const entry = entriesOf(join(dirname(textArchive), "command_link.tar")).find(({ name }) => name.endsWith("/env"));
    assert.ok(entry.bytes.equals(fs.readFileSync("/usr/bin/env")));
  }
  rebuild([]);
});

const STRATEGIES = {
  "a singleplex worker": {
    flags: ["--noworker_multiplex"],
    runner: /^worker$/,
    workers: ["non-sandboxed PkgWorker worker"],
  },
  "a sandboxed worker": {
    flags: ["--noworker_multiplex", "--worker_sandboxing"],
    runner: /^worker$/,
    workers: ["sandboxed PkgWorker worker"],
  },
  "a sandboxed multiplex worker": {
    flags: ["--worker_sandboxing", "--experimental_worker_multiplex_sandboxing"],
    runner: /^worker$/,
    workers: ["sandboxed PkgWorker multiplex-worker"],
  },
  "local execution": { flags: ["--spawn_strategy=local"], runner: /^local$/, workers: [] },
  "sandboxed execution": { flags: ["--spawn_strategy=sandboxed"], runner: /^\w+-sandbox$/, workers: [] },
  "remote execution": { flags: [...executor.flags, "--spawn_strategy=remote"], runner: /^remote$/, workers: [] },
};

for (const [name, { flags, runner, workers }] of Object.entries(STRATEGIES)) {
  test(`${name} writes the same bytes`, () => {
    const result = rebuild(flags);
    assert.match(runnersOf(result).join(), runner);
    assert.deepEqual(distinct(result.workers), workers);
    assert.deepEqual(result.digests, reference.digests);
  });
}

// BuildBox has no persistent workers, and refuses the marks on tools. So this test does what such a service does.
test("a remote worker, which starts from the tools alone and is told of no input, writes the same bytes", async () => {
  const actions = reference.actions.filter(({ targetLabel }) => !targetLabel.endsWith(":with_tool"));
  const toolsOf = ({ inputs }) =>
    inputs
      .filter(({ isTool }) => isTool)
      .map(({ path }) => path)
      .sort();
  assert.equal(distinct(actions.map((action) => `${action.commandArgs.slice(0, -1)} ${toolsOf(action)}`)).length, 1);
  const root = newDirectory();
  const links = new Map(
    actions.flatMap(({ inputs }) => inputs.map((one) => [one.path, one.symlinkTargetPath || undefined])),
  );
  function stage(paths) {
    for (const path of paths) {
      fs.mkdirSync(dirname(join(root, path)), { recursive: true });
      // A declared symlink arrives as the link that it is.
      const link = links.get(path);
      fs.symlinkSync(link ?? execPath(path), join(root, path));
    }
  }
  const flagsOf = ({ commandArgs }) => flagFiles.get(commandArgs.at(-1));
  stage(toolsOf(actions[0]));
  const worker = startWorker({ cwd: root, command: actions[0].commandArgs.slice(0, -1) });
  try {
    for (const action of actions) {
      stage(action.inputs.filter(({ isTool, path }) => !isTool && !path.endsWith(".params")).map(({ path }) => path));
      for (const path of action.listedOutputs) fs.mkdirSync(dirname(join(root, path)), { recursive: true });
      const { exitCode, output } = await worker.request({ id: 0, args: flagsOf(action) });
      assert.equal(exitCode, 0, output);
      for (const path of action.listedOutputs) {
        assert.deepEqual(digestOf(join(root, path)), reference.digests[path], path);
      }
      for (const name of ["bazel-out", "strategies"]) fs.rmSync(join(root, name), { recursive: true, force: true });
    }
  } finally {
    await worker.close();
  }
});

const DYNAMIC_FLAGS = [
  ...executor.flags,
  "--internal_spawn_scheduler",
  "--spawn_strategy=dynamic",
  "--dynamic_local_strategy=worker,sandboxed",
  "--dynamic_local_execution_delay=0",
  "--experimental_worker_multiplex_sandboxing",
  "--experimental_worker_cancellation",
];

test("dynamic execution, which races a worker against the remote executor, writes the same bytes", () => {
  const result = rebuild(DYNAMIC_FLAGS);
  assert.deepEqual(distinct(result.workers), ["sandboxed PkgWorker multiplex-worker"]);
  assert.deepEqual(result.digests, reference.digests);
});

for (const [winner, loser] of [
  ["remote", "worker"],
  ["worker", "remote"],
]) {
  test(`dynamic execution writes the same bytes when ${winner} overtakes ${loser}`, () => {
    const { actions, digests } = rebuild(DYNAMIC_FLAGS, `//strategies:stalls_on_${loser}`);
    const packing = actions.filter(({ mnemonic, status }) => mnemonic === "PkgTar" && !status);
    assert.deepEqual(runnersOf({ actions: packing }), [winner]);
    const [archive] = packing[0].listedOutputs;
    assert.equal(digests[archive], reference.digests[join(dirname(archive), "with_tool.tar.custom")]);
  });
}

test("under path mapping, another configuration gets the same packages from the cache", () => {
  const cache = newDirectory();
  const flags = [
    "--experimental_output_paths=strip",
    "--modify_execution_info=(Pkg.*|CopyToDirectory|FilterDirectory|ExpandTemplate)=+supports-path-mapping",
    "--worker_sandboxing",
    "--experimental_worker_multiplex_sandboxing",
    `--disk_cache=${cache}`,
    "--experimental_remote_mark_tool_inputs",
  ];
  // A specification names its configuration, and so the tar that is made from it is no hit.
  const names = ["copied", "deb", "filtered", "layers", "merged", "mtree", "rpm", "unpacked", "with_tool", "zip"];
  const targets = [...names, "unpacked_mtree"].map((name) => `//strategies:${name}`);
  for (const [suffix, expectedRuns] of [["first"], ["second", ["mtree", "mtree__mutated"]]]) {
    const directory = dirname(textArchive).replace("-fastbuild/", `-fastbuild-${suffix}/`);
    if (fs.existsSync(directory)) removeTree(directory);
    const built = build(targets, [
      ...COMMON_FLAGS,
      ...flags,
      `--platform_suffix=${suffix}`,
      `--execution_log_json_file=${logFile}`,
    ]);
    for (const path of targets.flatMap((target) => built.outputs(target))) {
      const usual = path.slice(path.indexOf("bazel-out/")).replace(`-${suffix}/`, "/");
      assert.deepEqual(digestOf(path), reference.digests[usual], path);
    }
    const runs = loggedActions().filter(({ cacheHit }) => !cacheHit);
    if (expectedRuns)
      assert.deepEqual(distinct(runs.map(({ targetLabel }) => targetLabel.split(":")[1])), expectedRuns);
  }
  // The cache holds the actions as an executor would get them. One worker is for the target with a tool of its own.
  const stored = execFileSync("grep", ["-rhaoE", "persistentWorkerKey..[0-9a-f]{64}", cache], { encoding: "latin1" });
  assert.equal(distinct(stored.trim().split("\n")).length, 2);
});
