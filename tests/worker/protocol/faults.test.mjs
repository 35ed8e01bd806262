import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { BUNDLE } from "../../support/worker.mjs";
import { assertFailed, scenario, until } from "./site.mjs";

const NODE = [process.execPath, BUNDLE];

/** Runs `provoke` beside a request that is under way. That one and later ones must succeed, and nothing be left. */
function faultScenario(name, provoke, options) {
  scenario(
    name,
    async (site, worker) => {
      const neighbour = await site.hold("neighbour");
      await provoke(site, worker);
      await neighbour.finish();
      await site.assertServes();
      assert.deepEqual([site.outputs(), site.openFiles()], [[], []]);
    },
    options,
  );
}

// The worker gets a mount namespace of its own, with a file system of 1 MiB in it.
const WITH_SMALL_DISK = ["sh", "-c", 'mkdir disk && mount -t tmpfs -o size=1m tmpfs disk && exec "$@"', "sh"];

faultScenario(
  "a full disk",
  async (site, worker) => {
    const disk = `/proc/${worker.process.pid}/cwd/disk`;
    const large = [site.write("large.bin", randomBytes(3 * 2 ** 20))];
    const compressor = site.write("./copy", "#!/bin/sh\nexec cat\n");
    const ways = { plain: { compression: "none" }, gzip: {}, piped: { compression: "none", compressor } };
    for (const [name, flags] of Object.entries(ways)) {
      const response = await site.pack(name, large, { ...flags, output: "disk/x" });
      assertFailed(response, name, /cannot write disk\/x: no space left on device/);
      assert.deepEqual(fs.readdirSync(disk), []);
    }
    assert.equal((await site.pack("fits", ["pooled.bin"], { output: "disk/x" })).exitCode, 0);
    assert.deepEqual(fs.readdirSync(disk), ["x"]);
  },
  { command: ["unshare", "--map-root-user", "--mount", ...WITH_SMALL_DISK, ...NODE] },
);

// Root could read anything, so it gives up that right.
const UNPRIVILEGED = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] : [];

faultScenario(
  "an unreadable input",
  async (site) => {
    for (const size of [10, 3 * 2 ** 20]) {
      const secret = site.writeSparse(`secret-${size}`, size);
      fs.chmodSync(site.path(secret), 0);
      assertFailed(await site.pack("a", ["small.txt", secret]), "a", /cannot read secret-\d+: permission denied/);
    }
    execFileSync("mkfifo", [site.path("pipe")]);
    assertFailed(await site.pack("a", ["pipe"]), "a", /pipe.* no regular file/);
    fs.symlinkSync("loop", site.path("loop"));
    assertFailed(await site.pack("a", ["loop"]), "a", /loop: too many symbolic links/);
  },
  { command: [...UNPRIVILEGED, ...NODE] },
);

faultScenario("a file that shrinks, grows, changes or vanishes while it is read", async (site) => {
  const size = 64 * 2 ** 20;
  const changes = {
    shrinks: [(file) => fs.truncateSync(file, size / 2), /shrinks\.bin (shrank|changed) while it was being read/],
    grows: [(file) => fs.appendFileSync(file, "more"), /grows\.bin (grew|changed) while it was being read/],
    changes: [(file) => fs.writeFileSync(file, "new", { flag: "r+" }), /changes\.bin changed while it was being read/],
    vanishes: [(file) => fs.rmSync(file), /cannot read vanishes\.bin: no such file/],
  };
  for (const [name, [change, cause]] of Object.entries(changes)) {
    const file = site.writeSparse(`${name}.bin`, size);
    fs.utimesSync(site.path(file), 1000, 1000);
    const held = await site.hold(name, [file]);
    change(site.path(file));
    assertFailed(await held.open(), name, cause);
  }
  // A small file is read in one go, here long after it was measured.
  for (const [name, content] of Object.entries({ shrank: "", grew: "longer" })) {
    const held = await site.hold(name, [site.writeSparse("first.bin", size), site.write("last.txt", "short")]);
    site.write("last.txt", content);
    assertFailed(await held.open(), name, new RegExp(`last\\.txt ${name} while it was being read`));
  }
});

faultScenario("a compressor that fails, exits early, is killed or cannot run", async (site) => {
  const large = [site.writeSparse("large.bin", 8 * 2 ** 20)];
  const scripts = {
    fails: ["cat; echo out of ink >&2; exit 3", /compressor ".*\/fails" failed with exit code 3: out of ink/],
    early: ["head -c 100", /compressor ".*\/early" exited before it had read all of its input/],
    killed: ["head -c 100; kill -9 $$", /compressor ".*\/killed" was killed by SIGKILL/],
  };
  for (const [name, [script, cause]] of Object.entries(scripts)) {
    const compressor = site.write(`./${name}`, `#!/bin/sh\n${script}\n`);
    assertFailed(await site.pack(name, large, { compression: "none", compressor }), name, cause);
  }
  const response = await site.pack("absent", large, { compression: "none", compressor: "./absent" });
  assertFailed(response, "absent", /cannot run the compressor ".*\/absent": no such file/);
});

function limitOpenFiles(worker, count) {
  execFileSync("prlimit", [`--pid=${worker.process.pid}`, `--nofile=${count}:`]);
}

const CODECS = ["gzip", "zstd", "xz", "bzip2"];

scenario("with too few descriptors a request fails clearly, and nothing stays broken", async (site, worker) => {
  await site.assertPacked(site.pack("first", ["small.txt"]), "first", ["small.txt"]);
  const compressor = site.write("./copy", "#!/bin/sh\nexec cat\n");
  const ways = [...CODECS.map((compression) => ({ compression })), { compression: "none", compressor }];
  const { descriptors } = site.usage();
  const outcomes = new Set();
  // Each step lets a request get a little further: to its output, its libraries, its threads, its compressor.
  for (const spare of [0, 1, 2, 3, 4, 6, 8, 10, 12, 16, 40]) {
    limitOpenFiles(worker, descriptors + spare);
    const sources = [site.write("fresh.bin", randomBytes(70_000))];
    const requests = ways.map((flags, index) => site.pack(`way${index}`, sources, flags));
    for (const [index, response] of (await Promise.all(requests)).entries()) {
      outcomes.add(response.exitCode);
      if (response.exitCode === 0) await site.assertPacked(response, `way${index}`, sources);
      else assertFailed(response, `way${index}`, /too many open files/i);
    }
    assert.deepEqual(site.outputs(), []);
  }
  assert.deepEqual(outcomes, new Set([0, 1]));
  for (const flags of ways) await site.assertServes(flags);
  await until("no file is open", () => site.openFiles().length === 0);
});

scenario(
  "a low limit on open files is enough for many files and many requests",
  async (site) => {
    const sources = Array.from({ length: 500 }, (_, index) => site.write(`many/${1000 + index}`, randomBytes(1000)));
    const names = Array.from({ length: 16 }, (_, index) => `many${index}`);
    await Promise.all(names.map((name) => site.assertPacked(site.pack(name, sources), name, sources)));
  },
  // Node needs a few descriptors for each thread.
  { command: ["prlimit", "--nofile=64", ...NODE], flags: ["--threads=2"] },
);
