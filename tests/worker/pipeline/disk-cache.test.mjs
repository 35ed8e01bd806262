import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import * as fc from "fast-check";
import { createFiles, newDirectory } from "../../support/archives.mjs";
import { pkgWorker, printedBy } from "../../support/command-line.mjs";
import { PACKAGERS } from "../../support/layout.mjs";
import { run } from "../../support/rpm.mjs";
import { BUNDLE, actionArgs, startWorker } from "../../support/worker.mjs";
import { DIGESTS, FLAGS, MIB, Project, counts, packBothWays, step, withWorker } from "./project.mjs";

const STORED = { compression_level: 0 };
const itemsIn = (directory) => fs.readdirSync(join(directory, "items")).map((name) => join(directory, "items", name));

async function pack(worker, project, inputs = project.inputs()) {
  const flags = { ...FLAGS, ...STORED, compression: "gzip", output: "out" };
  const { output } = await worker.succeed("tar", flags, { inputs, sandboxDir: project.root, verbosity: 1 });
  return { ...counts(output), warnings: output.match(/warning: .*/g) ?? [] };
}

test("what does not fit in memory waits on disk, in a file without a name", () =>
  withWorker(["--cache_mib=1"], async (worker) => {
    const project = new Project([8 * MIB]);
    await packBothWays(worker, project, "tar.gz", project.inputs(), STORED);
    assert.equal((await packBothWays(worker, project, "tar.gz", project.inputs(), STORED)).misses, 0);
    const descriptors = `/proc/${worker.process.pid}/fd`;
    const large = fs
      .readdirSync(descriptors)
      .map((name) => fs.statSync(join(descriptors, name), { throwIfNoEntry: false }));
    assert.deepEqual(
      large.filter((stats) => stats?.size > 6 * MIB).map(({ nlink }) => nlink),
      [0],
    );
  }));

for (const [place, flagsOf, restarts] of [
  ["memory", () => ["--cache_mib=12", "--cache_disk_mib=0"], false],
  ["a process's own disk space", () => ["--cache_mib=1", "--cache_disk_mib=12"], false],
  ["a directory", (directory) => [`--cache_dir=${directory}`, "--cache_disk_mib=12"], true],
]) {
  test(`packages that outgrow ${place} keep their share of hits, and new work takes their place`, async () => {
    const directory = newDirectory();
    const projects = [1, 2, 3].map(() => new Project([8 * MIB, 10]));
    for (const [index, project] of projects.entries()) project.write(project.paths[0], Buffer.alloc(8 * MIB, index));
    let worker = startWorker({ flags: flagsOf(directory) });
    async function hitsOf(some) {
      if (restarts) worker = (await worker.close(), startWorker({ flags: flagsOf(directory) }));
      let hits = 0;
      for (const project of some) hits += (await pack(worker, project)).hits;
      return hits;
    }
    try {
      await hitsOf(projects);
      for (let round = 0; round < 3; round++) assert.ok((await hitsOf(projects)) >= 9, `round ${round}`);
      for (let round = 0; round < 2; round++) await hitsOf([projects[0]]);
      assert.equal((await pack(worker, projects[0])).misses, 0);
      if (restarts) assert.ok(itemsIn(directory).reduce((sum, path) => sum + fs.statSync(path).size, 0) <= 12 * MIB);
    } finally {
      await worker.close();
    }
  });
}

test("a new worker reads no unchanged file, and only the owner can read the store", async () => {
  const [directory, project] = [newDirectory(), new Project([3 * MIB, 5000, 6000])];
  const inputs = project.inputs();
  await withWorker([`--cache_dir=${directory}`], (worker) => pack(worker, project, inputs));
  const expected = project.read("out");
  for (const path of project.paths) project.write(path, Buffer.alloc(project.read(path).length));
  await withWorker([`--cache_dir=${directory}`], (worker) => pack(worker, project, inputs));
  assert.ok(project.read("out").equals(expected));
  for (const path of [join(directory, "items"), ...itemsIn(directory)]) assert.equal(fs.statSync(path).mode & 0o077, 0);
});

test("the command line and the API share a directory", async () => {
  const cwd = createFiles({ "tree/a": "a".repeat(50_000) });
  printedBy(cwd, ["tar", "--cache-dir", "cache", "first.tar.xz", "tree"]);
  const items = itemsIn(join(cwd, "cache"));
  printedBy(cwd, ["tar", "--cache-dir=cache", "second.tar.xz", "tree"]);
  assert.deepEqual([items.length, itemsIn(join(cwd, "cache"))], [1, items]);
  run("cmp", ["first.tar.xz", "second.tar.xz"], { cwd });
  const { writeZip } = await import(join(BUNDLE, "../api.cjs"));
  await writeZip(join(cwd, "a.zip"), [{ type: "file", path: "a", content: "text" }], { cacheDir: join(cwd, "cache") });
  assert.equal(itemsIn(join(cwd, "cache")).length, 2);
});

test("a directory that cannot be used gives one warning, and the right package", () =>
  withWorker([`--cache_dir=${createFiles({ file: "" })}/file`], async (worker) => {
    const project = new Project([5000]);
    assert.match(
      (await packBothWays(worker, project, "tar.gz", project.inputs())).warnings.join("\n"),
      /^warning: the cache in .* is not used: .*$/,
    );
    assert.deepEqual((await packBothWays(worker, project, "zip", project.inputs())).warnings, []);
  }));

test("where no directory can be made, a cache is a warning and an output an error", () => {
  const cwd = createFiles({ a: "a".repeat(50_000) });
  const attempt = (...args) => pkgWorker(cwd, args, { timeout: 20_000, killSignal: "SIGKILL" });
  const cached = attempt("tar", "--cache-dir", "/proc/new/cache", "a.tar.gz", "a");
  assert.deepEqual([cached.status, /the cache in .* is not used/.test(cached.stderr)], [0, true]);
  assert.match(attempt("tar", "/proc/new/a.tar", "a").stderr, /cannot write/);
  assert.match(attempt("extract", "a.tar.gz", "/proc/new").stderr, /cannot write the directory/);
});

test("on a disk that is nearly full or read-only, the cache takes no space and fails no build", () => {
  const cwd = createFiles({ "small/": "", a: "a".repeat(50_000) });
  const packTo = (name) => `"${process.execPath}" "${BUNDLE}" tar --cache-dir small ${name}.tar.gz a 2>&1`;
  const script = `mount -t tmpfs -o size=4m tmpfs small && ${packTo("full")} && ls small/items && rmdir small/items
    mount -o remount,ro small && ${packTo("read-only")} && cmp -i 32 <(zcat full.tar.gz) <(zcat read-only.tar.gz)`;
  const said = run("unshare", ["--map-root-user", "--mount", "bash", "-ec", script], { cwd });
  assert.match(said, /^pkg-worker: warning: the cache in small is not used: .*\n$/);
});

test("a full output disk leaves a cache on another disk as it is", () => {
  const project = new Project([2 * MIB]);
  project.inputs();
  const packTo = (output) => {
    const args = actionArgs("tar", { ...FLAGS, ...STORED, compression: "gzip", output });
    return [process.execPath, BUNDLE, "--cache_dir=cache", ...args].map((arg) => `'${arg}'`).join(" ");
  };
  const script = `mkdir small && mount -t tmpfs -o size=1m tmpfs small && ${packTo("out")} && ! ${packTo("small/out")} 2>&1`;
  const said = run("unshare", ["--map-root-user", "--mount", "bash", "-ec", script], { cwd: project.root });
  assert.match(said, /^.*cannot write small\/out: no space left on device\n$/);
  assert.ok(itemsIn(join(project.root, "cache")).reduce((sum, path) => sum + fs.statSync(path).size, 0) > 2 * MIB);
});

const DAMAGE = {
  none() {},
  flip(path, number) {
    const bytes = fs.readFileSync(path);
    if (bytes.length > 0) fs.writeFileSync(path, bytes.with(number % bytes.length, bytes[number % bytes.length] ^ 1));
  },
  cut: (path, number) => fs.truncateSync(path, number % (fs.statSync(path).size + 1)),
  swap: (path, number, all) => fs.copyFileSync(all[number % all.length], path),
  remove: (path) => fs.rmSync(path),
};

for (const [seed, format] of ["tar.gz", "zip", "deb"].entries()) {
  test(`${format}: restarts, kills, damage and a second process never give a stale chunk`, async () => {
    const directory = newDirectory();
    const flags = [`--cache_dir=${directory}`, "--cache_disk_mib=3"];
    const project = new Project([1.3 * MIB, ...Array.from({ length: 40 }, () => 30_000)].map(Math.floor));
    const steps = await fc.sample(step, { seed, numRuns: 5 * Number(process.env.FUZZ_SCALE ?? 1), unbiased: true });
    let hits = 0;
    for (const [index, one] of steps.entries()) {
      project.edit(project.paths.length < 10 ? { ...one, kind: "add" } : one);
      const inputs = DIGESTS[one.digests](project.inputs());
      const [action, own] = PACKAGERS[format];
      const other = startWorker({ flags });
      other.run(action, { ...FLAGS, ...own, output: "other" }, { inputs, sandboxDir: project.root }).catch(() => {});
      const killing = sleep(100 + (one.number % 200)).then(() => other.process.kill("SIGKILL"));
      await withWorker(flags, async (worker) => {
        const result = await packBothWays(worker, project, format, inputs);
        assert.deepEqual(result.warnings, []);
        hits += result.hits;
      });
      await killing.then(() => other.exited);
      const all = itemsIn(directory);
      const damage = Object.values(DAMAGE)[index % 5];
      for (const path of all.filter((_, at) => (at + one.number) % 2))
        damage(path, one.number, all.filter(fs.existsSync));
    }
    assert.ok(hits > 0, "the cache was never used");
  });
}
