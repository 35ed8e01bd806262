import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import fs from "node:fs";
import { basename, join } from "node:path";
import { before, test } from "node:test";
import { bazelMajor, build, buildFails, outputBase, queryActions, writeFile } from "../../support/bazel.mjs";
import { debField } from "../../support/dpkg.mjs";
import { filesOf } from "../../support/packages.mjs";
import { query as rpmQuery } from "../../support/rpm.mjs";

const FORMATS = ["tar", "zip", "deb", "rpm"];
const FLAGS = ["--workspace_status_command=cat stamping/status.txt", "--output_groups=+stamped"];
const WORDS = "Zoë  and 日本 100%{name}";
const COMMIT_TIME = 1_600_000_000;
const OWN_TIME = 1_000_000_000;
const PLAIN = "{{STABLE_VERSION}}\n";
const UNSTAMPED = { version: "0.0.0", info: "0.0.0|none|{{EMPTY}}|{{COUNTER}}|{{other}}\n" };

let built;
let status;

/** Builds with a status command whose output has CRLF and blank lines. */
function buildWith(changes, flags = []) {
  status = { ...status, ...changes };
  const lines = Object.entries(status).map(([key, value]) => `${key} ${value}\r\n\r\n`);
  writeFile("stamping/status.txt", lines.join(""));
  built = build("//stamping:all", [...FLAGS, ...flags]);
}

const outputOf = (name, group) => built.output(`//stamping:${name}`, group);
const contentsOf = (name) => filesOf(outputOf(name));
const timesOf = (name) =>
  Object.fromEntries(Object.entries(contentsOf(name)).map(([path, { mtime }]) => [path, mtime]));
const stamped = (version, counter) => ({ version, info: `${version}|${WORDS}||${counter}|{{other}}\n` });

/** Asserts the paths, link target, contents and stamped file name of `name` in every format. */
function assertFilled(name, { version, info }) {
  for (const format of FORMATS) {
    const target = `${name}_${format}`;
    const files = Object.entries(contentsOf(target)).map(([path, entry]) => [path, entry.target || `${entry.bytes}`]);
    const expected = {
      [`opt/app-${version}/info.txt`]: info,
      "opt/current": `app-${version}`,
      [`opt/plain-${version}.txt`]: PLAIN,
    };
    assert.deepEqual(Object.fromEntries(files), expected, target);

    const directory = outputOf(target, "stamped");
    const changes = format === "deb" ? [`app-${version}.changes`] : [];
    assert.deepEqual(fs.readdirSync(directory).toSorted(), [
      ...changes,
      `app-${version}.${format}`,
      `app-${version}.${format}.sha256`,
    ]);
    assert.deepEqual(fs.readFileSync(join(directory, `app-${version}.${format}`)), fs.readFileSync(outputOf(target)));
  }
}

/** The process ids and arguments of this server's workers. */
function liveWorkers() {
  const listing = execFileSync("ps", ["-e", "-ww", "-o", "pid=,args="], { encoding: "utf8" });
  const isOurs = (line) => {
    const cwd = spawnSync("readlink", [`/proc/${Number.parseInt(line)}/cwd`], { encoding: "utf8" }).stdout;
    return cwd.startsWith(outputBase);
  };
  return listing.split("\n").filter((line) => line.includes("--persistent_worker") && isOurs(line));
}

function assertTimes(version, time) {
  const expected = {
    [`opt/app-${version}/info.txt`]: time,
    "opt/current": time,
    [`opt/plain-${version}.txt`]: OWN_TIME,
  };
  for (const format of FORMATS) assert.deepEqual(timesOf(`always_${format}`), expected, format);
}

before(() =>
  buildWith({
    // An earlier run's outputs may still be there, and only a stable key makes Bazel replace them.
    STABLE_RUN: Date.now(),
    STABLE_VERSION: "1.2.3",
    STABLE_WORDS: WORDS,
    STABLE_TIME: COMMIT_TIME,
    STABLE_PARENT: "../..",
    STABLE_ROOT: "/etc",
    BUILD_TIMESTAMP: 1_700_000_000,
    // Not last: Bazel trims the command's output, and then drops a line that has no space.
    EMPTY: "",
    COUNTER: 1,
  }),
);

test("status values reach prefixes, renames, link targets, contents and the file's name", () => {
  assertFilled("always", stamped("1.2.3", 1));
});

test("an unstamped target takes stamp_defaults, and has no status file among its inputs", () => {
  for (const name of ["never", "by_flag"]) assertFilled(name, UNSTAMPED);
  const actions = queryActions('mnemonic("Pkg(Tar|Zip|Deb|Rpm)", //stamping:all)', FLAGS.slice(0, 1));
  for (const format of FORMATS) {
    for (const name of ["always", "never", "by_default", "by_flag", "selected"]) {
      const { inputs } = actions.find(({ target }) => target === `//stamping:${name}_${format}`);
      const statusFiles = inputs.filter((path) => path.endsWith("-status.txt")).map((path) => basename(path));
      assert.deepEqual(statusFiles.toSorted(), name === "always" ? ["stable-status.txt", "volatile-status.txt"] : []);
    }
  }
});

test("status values reach package_dir", () => {
  for (const format of ["tar", "zip", "deb"]) {
    assert.deepEqual(Object.keys(contentsOf(`top_${format}`)), ["top-1.2.3/plain.txt"]);
  }
});

test("status values reach deb and rpm fields, and stay text", () => {
  const debFields = (name) => ["Version", "Depends", "Description"].map((field) => debField(outputOf(name), field));
  assert.deepEqual(debFields("always_deb"), ["1.2.3-1", "base (= 1.2.3)", `For ${WORDS}`]);
  assert.deepEqual(debFields("never_deb"), ["0.0.0-1", "base (= 0.0.0)", "For none"]);
  assert.equal(debField(outputOf("two_line_description_deb"), "Essential"), "no");

  const rpmFields = (name) => rpmQuery(outputOf(name), "%{VERSION}|%{RELEASE}|%{SUMMARY}|%{REQUIRENEVRS}").split("|");
  assert.deepEqual(rpmFields("always_rpm"), ["1.2.3", "1.1.2.3", `For ${WORDS}`, "base = 1.2.3"]);
  assert.deepEqual(rpmFields("never_rpm"), ["0.0.0", "1.0.0.0", "For none", "base = 0.0.0"]);
});

test("an rpm macro beside a status key is no key", () => {
  assert.equal(rpmQuery(outputOf("macros_rpm"), "%{RELEASE} %{FILENAMES}"), "1.2.3 /usr/share/1.2.3/plain.txt");
});

test("the stamped changes file describes the deb beside it", () => {
  const read = (name) => fs.readFileSync(join(outputOf("always_deb", "stamped"), name));
  const deb = read("app-1.2.3.deb");
  const lines = `${read("app-1.2.3.changes")}`.split("\n");
  assert.ok(lines.includes("Version: 1.2.3-1"));
  assert.ok(lines.includes(` ${createHash("sha256").update(deb).digest("hex")} ${deb.length} app-1.2.3.deb`));
});

test("times come from BUILD_TIMESTAMP or mtime_from, unless an entry has its own or is merged from deps", () => {
  assertTimes("1.2.3", 1_700_000_000);
  for (const format of FORMATS) assert.deepEqual(timesOf(`commit_time_${format}`), { "plain.txt": COMMIT_TIME });
  for (const format of ["tar", "zip"]) {
    assert.deepEqual(timesOf(`merged_${format}`), { "info.txt": 1_700_000_000, "plain.txt": COMMIT_TIME });
  }
});

test("a manifest_transformer gets the manifest and both status files", () => {
  for (const format of FORMATS) {
    assert.deepEqual(Object.keys(contentsOf(`transformed_${format}`)), ["plain.txt", "v1.2.3-n1"]);
  }
});

test("a changed volatile key alone reruns nothing", () => {
  buildWith({ COUNTER: 2, BUILD_TIMESTAMP: 1_710_000_000 });
  assert.doesNotMatch(built.stderr, /\d+ worker/);
  assertFilled("always", stamped("1.2.3", 1));
});

test("a changed stable key reruns the action on the same worker, with no stale value", () => {
  const workers = liveWorkers();
  assert.notDeepEqual(workers, []);
  // Both files keep their sizes.
  buildWith({ STABLE_VERSION: "1.2.4", COUNTER: 3, BUILD_TIMESTAMP: 1_720_000_000 });
  assert.match(built.stderr, /processes: .*\d+ worker/);
  assert.deepEqual(liveWorkers(), workers);
  assertFilled("always", stamped("1.2.4", 3));
  assertTimes("1.2.4", 1_720_000_000);
  assert.deepEqual(Object.keys(contentsOf("transformed_tar")), ["plain.txt", "v1.2.4-n3"]);
});

test("the parsed status is cached between requests, and start-up flags reach the worker", (t) => {
  t.after(() => writeFile("stamping/plain.txt", PLAIN));
  const report = (...flags) => {
    writeFile("stamping/plain.txt", randomUUID());
    return build("//stamping:top_tar", [...FLAGS, "--worker_verbose", ...flags]).stderr;
  };
  assert.match(report(), /^cache status: [12] hits/m);
  const name = bazelMajor < 8 ? "PkgTar" : "PkgWorker";
  const uncached = report(`--worker_extra_flag=${name}=--cache_mib=0`, "--worker_quit_after_build");
  assert.match(uncached, /^time total/m);
  assert.doesNotMatch(uncached, /^cache /m);
});

test("what cannot be filled safely fails with its cause", () => {
  const causes = {
    no_value: /the key STABLE_UNKNOWN is not in the workspace status, whose keys are: BUILD_.*, EMPTY, .*STABLE_WORDS/,
    no_default: /the key STABLE_UNKNOWN has no value: .* stamp_defaults are: STABLE_VERSION, STABLE_WORDS/,
    parent: /becomes "opt\/\.\.\/\.\.\/plain\.txt": a status value may not add "\.\."/,
    absolute_link: /becomes "\/etc\/passwd": a status value may not make a link absolute/,
    bad_name: /stamped_file_name .* is not a file name/,
    bad_time: /STABLE_WORDS is .* not a time/,
    escaping: /escape: .*\.\.\/outside/,
    garbled: /the output of manifest_transformer/,
  };
  const cases = FORMATS.flatMap((format) =>
    Object.entries(causes).map(([name, cause]) => [`${name}_${format}`, cause]),
  );
  cases.push(["extra_field_deb", /section.*Essential/i], ["extra_field_rpm", /summary.*Essential/i]);
  const { stderr, labels } = buildFails(
    cases.map(([name]) => `//stamping:${name}`),
    FLAGS,
  );
  assert.deepEqual(labels, []);
  for (const [name, cause] of cases) {
    assert.match(stderr.split("\n").find((line) => line.startsWith(`//stamping:${name}: `)) ?? name, cause);
  }
});

test("--stamp turns on stamp = -1, through select() too, and a time in milliseconds is understood", () => {
  buildWith({ STABLE_VERSION: "1.2.5", BUILD_TIMESTAMP: 1_730_000_000_999 }, ["--stamp"]);
  for (const name of ["by_flag", "selected"]) assertFilled(name, stamped("1.2.5", 3));
  for (const name of ["never", "by_default"]) assertFilled(name, UNSTAMPED);
  assertTimes("1.2.5", 1_730_000_000);
});
