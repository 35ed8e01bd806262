// Runs real Bazel on a copy of tests/rules/workspace. The copy's place depends only on the checkout's and on Bazel's
// version, so all test files and all runs share one warm server. Test files must therefore run one at a time.
import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { mirror } from "./mirror.mjs";

export const checkout = resolve(import.meta.dirname, "../..");
export const bazelMajor = Number(/\d+/.exec(execFileSync("bazel", ["--version"], { encoding: "utf8" })));
const checkoutId = createHash("sha256").update(`${bazelMajor} ${checkout}`).digest("hex").slice(0, 8);
export const scratch = join(fs.realpathSync(tmpdir()), `rules_pkg_worker-${checkoutId}`);
export const workspace = join(scratch, "workspace");
export let outputBase = join(scratch, "output");
const eventsFile = join(scratch, "events.json");

/** The canonical name of the workspace's second module. */
export const OTHER_MODULE = bazelMajor < 8 ? "other_module~" : "other_module+";

const STARTUP_FLAGS = [
  "--nohome_rc",
  "--max_idle_secs=900",
  "--host_jvm_args=-Xmx1500m",
  "--host_jvm_args=-XX:+UseSerialGC",
  "--host_jvm_args=-XX:TieredStopAtLevel=1",
];
const COMMAND_FLAGS = ["--color=no", "--curses=no", "--noshow_progress"];
const BUILD_FLAGS = ["--experimental_convenience_symlinks=ignore", `--build_event_json_file=${eventsFile}`];
// A test's own time limit cannot fire while it waits for a synchronous child.
const TIME_LIMIT = { timeout: 300_000, killSignal: "SIGKILL" };
// node:test marks its children with this variable, and it would reach every Node that Bazel starts.
const { NODE_TEST_CONTEXT: _, ...environment } = process.env;

let synced = false;

/** Makes the workspace a copy of `source`, undoing all edits. The first use of any helper here does so by itself. */
export function syncWorkspace(source = join(checkout, "tests/rules/workspace")) {
  const moduleFile = join(source, "MODULE.bazel");
  mirror(source, workspace, {
    skip: (path) => dirname(path) === source && /^bazel-|\.lock$/.test(basename(path)),
    rewrite: (path, bytes) =>
      path === moduleFile ? Buffer.from(`${bytes}`.replace(/path = "[./]+"/, `path = "${checkout}"`)) : bytes,
  });
  synced = true;
}

/** Makes the workspace a copy of examples/, without those that tools/test-bazel names: its Bazel has no rules for them. */
export function syncExamples() {
  syncWorkspace(join(checkout, "examples"));
  for (const name of process.env.EXAMPLES_LEFT_OUT?.split(" ") ?? []) {
    fs.rmSync(workspacePath(name), { recursive: true });
    const lines = fs.readFileSync(workspacePath("MODULE.bazel"), "utf8").split("\n");
    fs.writeFileSync(workspacePath("MODULE.bazel"), lines.filter((line) => !line.includes(`"//${name}/`)).join("\n"));
  }
}

/** The absolute path of a file in the workspace. */
export function workspacePath(path = "") {
  if (!synced) syncWorkspace();
  return join(workspace, path);
}

/** Creates or replaces a file in the workspace, until the next test file starts. */
export function writeFile(path, content, { mode = 0o644 } = {}) {
  const file = workspacePath(path);
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
  fs.chmodSync(file, mode);
  return file;
}

/** Sends this test file's later commands to a server of its own, which it must shut down. */
export function useOutputBase(path) {
  outputBase = path;
}

function commandLine([command, ...rest]) {
  return [`--output_base=${outputBase}`, ...STARTUP_FLAGS, command, ...COMMAND_FLAGS, ...rest];
}

const spawnOptions = (env) => ({ cwd: workspacePath(), env: { ...environment, ...env }, ...TIME_LIMIT });

/** Runs any Bazel command and returns `{ status, stdout, stderr }`. */
export function bazel(args, { env } = {}) {
  const options = { ...spawnOptions(env), encoding: "utf8", maxBuffer: 1 << 28 };
  const { error, status, stdout, stderr } = spawnSync("bazel", commandLine(args), options);
  if (error) throw new Error(`bazel ${args.join(" ")} did not finish:\n${stderr}`, { cause: error });
  return { status, stdout, stderr };
}

/** Starts a Bazel command and returns its process. */
export function startBazel(args, { env } = {}) {
  return spawn("bazel", commandLine(args), spawnOptions(env));
}

/** Reads which files each target's output groups hold from the last command's build events. */
function readOutputGroups() {
  const lines = fs.existsSync(eventsFile) ? fs.readFileSync(eventsFile, "utf8").split("\n") : [];
  const events = lines.filter(Boolean).map((line) => JSON.parse(line));
  const sets = new Map(events.map((event) => [event.id.namedSet?.id, event.namedSetOfFiles]));
  const pathOf = ({ pathPrefix, name }) => (pathPrefix ? execPath(join(...pathPrefix, name)) : join(workspace, name));
  const filesOf = ({ files = [], fileSets = [] }) => [
    ...files.map(pathOf),
    ...fileSets.flatMap(({ id }) => filesOf(sets.get(id))),
  ];
  const targets = new Map();
  for (const { id, completed } of events.filter((event) => event.completed?.success)) {
    // The events list a tree artifact as its files, and name the tree itself apart from them.
    const trees = (completed.directoryOutput ?? []).map(pathOf);
    const collapse = (path) => trees.find((tree) => path.startsWith(`${tree}/`)) ?? path;
    const groups = (completed.outputGroup ?? []).map((group) => [group.name, filesOf(group).map(collapse)]);
    const byName = Object.fromEntries(groups.map(([name, paths]) => [name, [...new Set(paths)]]));
    targets.set(id.targetCompleted.label, { default: trees, ...byName });
  }
  return targets;
}

function buildCommand(command, targets, flags, options) {
  fs.rmSync(eventsFile, { force: true });
  const result = bazel([command, ...BUILD_FLAGS, ...flags, "--", ...[targets].flat()], options);
  const built = readOutputGroups();
  const outputs = (label, group = "default") => {
    assert.ok(built.has(label), `${label} is not among the targets built: ${[...built.keys()].join(" ")}`);
    return built.get(label)[group] ?? [];
  };
  const output = (label, group) => {
    const files = outputs(label, group);
    assert.equal(files.length, 1, `${label} should have one output: ${files.join(" ")}`);
    return files[0];
  };
  return { ...result, labels: [...built.keys()], outputs, output };
}

function succeeded(result) {
  assert.equal(result.status, 0, `Bazel failed:\n${result.stderr}${result.stdout}`);
  return result;
}

/**
 * Builds one target pattern or a list of them, which must succeed. Beside `stderr` and the `labels` built, the result
 * has `outputs(label, group = "default")`, a list of absolute paths, and `output(label, group)` for the only one.
 */
export function build(targets, flags = [], options = {}) {
  return succeeded(buildCommand("build", targets, flags, options));
}

/** Builds with --keep_going, which must fail. Returns what `build` does. */
export function buildFails(targets, flags = [], options = {}) {
  const result = buildCommand("build", targets, ["--keep_going", ...flags], options);
  assert.equal(result.status, 1, `The build should have failed:\n${result.stderr}`);
  return result;
}

/** Runs `bazel test`, whatever its outcome. The summary and the logs of failed tests are in `stdout`. */
export function bazelTest(targets, flags = [], options = {}) {
  return buildCommand("test", targets, ["--test_output=errors", ...flags], options);
}

/** Runs `bazel run`, whatever its outcome. */
export function bazelRun(target, args = [], flags = [], options = {}) {
  return bazel(["run", ...BUILD_FLAGS, ...flags, target, "--", ...args], options);
}

/** Runs `bazel query`, which must succeed, and returns what it printed. */
export function query(...args) {
  return succeeded(bazel(["query", ...args])).stdout;
}

/** Returns the actions that `bazel aquery` finds, each with its `target`, `mnemonic`, `arguments` and `inputs`. */
export function queryActions(expression, flags = []) {
  const graph = JSON.parse(succeeded(bazel(["aquery", "--output=jsonproto", ...flags, expression])).stdout);
  const [targets, artifacts, fragments, sets] = ["targets", "artifacts", "pathFragments", "depSetOfFiles"].map(
    (table) => new Map(graph[table]?.map((row) => [row.id, row])),
  );
  const pathOf = ({ parentId, label }) => (parentId ? `${pathOf(fragments.get(parentId))}/${label}` : label);
  const filesOf = ({ directArtifactIds = [], transitiveDepSetIds = [] }) => [
    ...directArtifactIds.map((id) => pathOf(fragments.get(artifacts.get(id).pathFragmentId))),
    ...transitiveDepSetIds.flatMap((id) => filesOf(sets.get(id))),
  ];
  return (graph.actions ?? []).map((action) => ({
    ...action,
    target: targets.get(action.targetId).label,
    inputs: [...new Set(filesOf({ transitiveDepSetIds: action.inputDepSetIds }))],
  }));
}

/** The absolute path of a file that an action names. */
export function execPath(path) {
  return join(outputBase, path.startsWith("external/") ? "" : "execroot/_main", path);
}

export function shutdown() {
  if (fs.existsSync(outputBase)) succeeded(bazel(["shutdown"]));
}

if (import.meta.main) {
  const { status, stdout, stderr } = bazel(process.argv.slice(2));
  process.stderr.write(stderr);
  process.stdout.write(stdout);
  process.exitCode = status ?? 1;
}
