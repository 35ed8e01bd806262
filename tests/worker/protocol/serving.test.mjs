import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { availableParallelism } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import { actionArgs, delimited, encodeRequest, inputsOf } from "../../support/worker.mjs";
import { Site, assertFailed, manifestOf, scenario, until } from "./site.mjs";

const SMALL = ["small.txt"];

scenario("requests may arrive split or glued in any way", async (site, worker) => {
  const ids = [1, 2, 127, 128, 300_000, 2 ** 31 - 1];
  const stream = Buffer.concat(ids.map((id) => encodeRequest({ id, args: site.packArgs(`é${id}`, SMALL) })));
  for (const step of [stream.length, 1, 7, 150]) {
    const responses = ids.map((id) => worker.response(id));
    for (let at = 0; at < stream.length; at += step) {
      worker.write(stream.subarray(at, at + step));
      await nextTurn();
    }
    await Promise.all(ids.map((id, index) => site.assertPacked(responses[index], `é${id}`, SMALL)));
  }
});

scenario("a request may be far larger than a pipe, and hold fields from a later Bazel", async (site, worker) => {
  const inputs = Array.from({ length: 30_000 }, (_, index) => ({ path: `unused/${index}`, digest: "0".repeat(64) }));
  inputs.push(...inputsOf(site.root, SMALL));
  await site.assertPacked(site.pack("large", SMALL, {}, { inputs }), "large", SMALL);

  const frame = encodeRequest({ id: 9, args: site.packArgs("later", SMALL) });
  const message = frame.subarray(frame.findIndex((byte) => byte < 0x80) + 1);
  worker.write(delimited(Buffer.concat([message, Buffer.of((15 << 3) | 2, 1, 0xff, 14 << 3, 1)])));
  await site.assertPacked(worker.response(9), "later", SMALL);
});

scenario("singleplex requests are answered in order, under id 0", async (site) => {
  const jobs = [["pooled.bin"], SMALL, ["missing"], SMALL];
  const requests = jobs.map((sources, index) => site.pack(`job${index}`, sources, {}, { id: 0 }));
  assertFailed(await requests[2], "job2", /missing/);
  for (const index of [0, 1, 3]) await site.assertPacked(requests[index], `job${index}`, jobs[index]);
});

scenario("multiplex requests overtake each other, and each has its own messages", async (site) => {
  const held = await site.hold("held");
  const failing = Array.from({ length: 20 }, (_, index) => site.pack(`bad${index}`, [`missing-${index}.txt`]));
  await site.assertServes();
  for (const [index, response] of (await Promise.all(failing)).entries()) {
    assertFailed(response, `bad${index}`, new RegExp(`cannot read missing-${index}\\.txt: no such file`));
  }
  await held.finish();
});

scenario(
  "a small request is not stuck behind a huge one, even with one thread",
  async (site, worker) => {
    const { request } = await site.startHuge("huge");
    await site.assertServes();
    worker.cancel(request.id);
    assert.ok((await request).wasCancelled);
  },
  { flags: ["--threads=1"] },
);

scenario("sandbox_dir is the root of every path", async (site, worker) => {
  const sandboxes = ["__sandbox/1/_main", "__sandbox/2/_main"];
  for (const sandbox of sandboxes) {
    const write = (name, content) => site.write(`${sandbox}/${name}`, content);
    for (const name of ["small.txt", "tree/leaf", "merged.txt"]) write(name, `${name} of ${sandbox}\n`);
    write("pooled.bin", sandbox.repeat(20_000));
    write(
      "manifest",
      `${manifestOf(["small.txt", "pooled.bin"])}{"type":"tree","dest":"t","src":"tree","origin":"t"}\n`,
    );
    write("prefix.txt", `top${sandbox[10]}\n`);
    write("status.txt", "BUILD_TIMESTAMP 86400\n");
    write("tools/compress", "#!/bin/sh\nexec gzip $(cat tools/level)\n");
    write("tools/level", "-1");
    execFileSync("tar", ["-cf", "dep.tar", "merged.txt"], { cwd: site.path(sandbox) });
  }
  const flags = {
    manifest: "manifest",
    output: "result.tar.gz",
    deps: ["dep.tar"],
    package_dir_file: "prefix.txt",
    volatile_status: "status.txt",
    compressor: "tools/compress",
  };
  await Promise.all(sandboxes.map((sandboxDir) => worker.succeed("tar", flags, { sandboxDir })));
  for (const sandbox of sandboxes) {
    const sources = ["pooled.bin", "small.txt", "tree/leaf", "merged.txt"].map((name) => `${sandbox}/${name}`);
    site.assertHolds(`../${sandbox}/result.tar.gz`, sources);
    const listing = execFileSync("tar", ["--utc", "-tvf", site.path(`${sandbox}/result.tar.gz`)], { encoding: "utf8" });
    assert.match(listing, new RegExp(`1970-01-02 00:00 top${sandbox[10]}/small\\.txt`));
  }
  assert.ok(!fs.existsSync(site.path("result.tar.gz")));
});

scenario("verbosity reports cache hits and the time of each phase", async (site) => {
  const report = async () => (await site.pack("a", ["pooled.bin"], {}, { verbosity: 10 })).output;
  assert.match(await report(), /^cache manifest: 0 hits, 1 misses$/m);
  const warm = await report();
  assert.match(warm, /^cache manifest: 1 hits, 0 misses$/m);
  assert.match(warm, /^cache chunks: [1-9]\d* hits, 0 misses$/m);
  assert.match(warm, /^time total: \d+\.\d ms$/m);
  assert.ok(warm.match(/^time /gm).length > 2, warm);
  assert.equal((await site.pack("a", ["pooled.bin"])).output, "");
});

scenario("a manifest that changes but keeps its size and time is read again, digests or not", async (site, worker) => {
  for (const name of ["a", "b"]) site.write(name, `content of ${name}`);
  for (const withDigests of [false, true]) {
    for (const source of ["a", "b", "a"]) {
      fs.utimesSync(site.path(site.write("manifest", manifestOf([source]))), 1000, 1000);
      const inputs = withDigests ? inputsOf(site.root, ["manifest", source]) : [{ path: "manifest" }, { path: source }];
      await site.assertPacked(worker.run("tar", { manifest: "manifest", output: "out/x" }, { inputs }), "x", [source]);
    }
  }
});

scenario(
  "the cache keeps to its budget, and drops what was used longest ago",
  async (site) => {
    const sources = Array.from({ length: 1000 }, () => "small.txt");
    const isHit = async (index) => {
      const { output } = await site.pack("a", [...sources, site.write(`${index}.txt`, "")], {}, { verbosity: 1 });
      return /^cache manifest: (\d) hits/m.exec(output)[1] === "1";
    };
    for (let index = 0; index < 8; index++) assert.equal(await isHit(index), false);
    assert.deepEqual([await isHit(7), await isHit(0)], [true, false]);
  },
  { flags: ["--cache_mib=1"] },
);

scenario(
  "--cache_mib=0 turns the cache off",
  async (site) => {
    await site.assertServes();
    assert.doesNotMatch((await site.pack("a", ["pooled.bin"], {}, { verbosity: 1 })).output, /cache/);
  },
  { flags: ["--cache_mib=0"] },
);

scenario(
  "the pool has a thread for each core unless --threads says otherwise",
  async (site, _, t) => {
    const larger = new Site({ flags: ["--threads=1", `--threads=${availableParallelism() + 2}`] });
    t.after(() => larger.remove());
    // Threads start only for work that is worth them.
    const bytes = randomBytes((availableParallelism() + 2) * 2 ** 24);
    for (const one of [site, larger]) assert.equal((await one.pack("large", [one.write("large", bytes)])).exitCode, 0);
    assert.equal(larger.usage().threads - site.usage().threads, 2);
  },
  { flags: [] },
);

scenario(
  "an idle worker ends its threads, and starts them again",
  async (site) => {
    const held = await site.hold("held");
    await site.assertServes();
    const { threads } = site.usage();
    await held.finish();
    await until("the threads have ended", () => site.usage().threads === threads - 2);
    await site.assertServes();
  },
  { flags: ["--threads=2", "--idle_seconds=1"] },
);

scenario("a bad request fails alone, with a clear message and no output", async (site, worker) => {
  await site.pack("whole", ["pooled.bin"]);
  const whole = fs.readFileSync(site.path("out/whole"));
  fs.rmSync(site.path("out/whole"));
  site.write("cut.tar.gz", whole.subarray(0, 100_000));
  site.write("corrupt.tar.gz", Buffer.from(whole).fill(0, 100_000, 100_100));
  site.write("text.tar", "This is no archive.\n".repeat(100));
  const cases = {
    missing_input: [site.packArgs("missing_input", ["pooled.bin", "gone.txt"]), /cannot read gone\.txt: no such file/],
    unknown_flag: [site.packArgs("unknown_flag", SMALL, { colour: "red" }), /flag --colour is unknown/],
    bad_mode: [site.packArgs("bad_mode", SMALL, { mode: "0789" }), /mode.*octal.*"0789"/],
    cut_dep: [site.packArgs("cut_dep", SMALL, { deps: ["cut.tar.gz"] }), /cut\.tar\.gz/],
    corrupt_dep: [site.packArgs("corrupt_dep", SMALL, { deps: ["corrupt.tar.gz"] }), /corrupt\.tar\.gz/],
    text_dep: [site.packArgs("text_dep", SMALL, { deps: ["text.tar"] }), /text\.tar/],
    no_directory: [site.packArgs("no_directory", SMALL, { output: "no/x" }), /cannot write no\/x: no such file/],
    twice: [[...site.packArgs("twice", SMALL), "--compression=xz"], /flag --compression is given twice/],
    no_flag: [["--target=//test:no_flag", "stray"], /expected --name=value, not "stray"/],
    no_action: [["--target=//test:no_action"], /flag --action is missing/],
    no_output: [site.packArgs("no_output", SMALL, { output: undefined }), /flag --output is missing/],
    unknown_action: [actionArgs("cpio", {}, "//test:unknown_action"), /unknown action "cpio"\n/],
    not_an_action: [actionArgs("index", {}, "//test:not_an_action"), /unknown action "index"\n/],
    elsewhere: [actionArgs("../runtime/digest.task", {}, "//test:elsewhere"), /unknown action "[^"]+"\n/],
  };
  const held = await site.hold("held");
  for (const [name, [args, cause]] of Object.entries(cases)) {
    assertFailed(await worker.request({ args }), name, cause);
    await site.assertPacked(site.pack("next", SMALL), "next", SMALL);
  }
  await held.finish();
  assert.deepEqual(site.outputs(), []);
  assert.deepEqual(site.openFiles(), []);
});

scenario("an empty request, and a message that is not valid Unicode, are answered", async (_, worker) => {
  worker.write(Buffer.of(0));
  assert.equal((await worker.response(0)).output, "pkg-worker: flag --action is missing\n");
  const { output } = await worker.request({ args: ['--target="\\ud800"'] });
  assert.equal(output, "\\ud800: flag --action is missing\n");
});
