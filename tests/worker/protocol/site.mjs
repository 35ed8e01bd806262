// A scratch directory with a worker in it, and the requests that the protocol tests are made of.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { THREAD_FLAGS } from "../../support/command-line.mjs";
import { actionArgs, startWorker } from "../../support/worker.mjs";

/** Only turns a hang into a failure. */
const PATIENCE_MS = 120_000;
/** Large enough that the worker hands it to the pool. */
const POOLED_BYTES = 300_000;

/** A compressor with a child of its own. It reads nothing until the test lets it. */
const GATE = `#!/bin/sh
sleep 600 >/dev/null 2>&1 &
echo $$ $! >"$1.tmp" && mv "$1.tmp" "$1.pids"
while [ ! -e "$1.open" ]; do sleep 0.02; done
kill $!
exec cat
`;

export async function until(what, condition) {
  for (const deadline = Date.now() + PATIENCE_MS; !condition(); await sleep(5)) {
    assert.ok(Date.now() < deadline, `gave up waiting until ${what}`);
  }
}

export function isRunning(pid) {
  try {
    return !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

export function manifestOf(sources) {
  const entries = sources.map((src) => ({ type: "file", dest: src, src, origin: "//test:files" }));
  return [{ version: 1 }, ...entries].map((line) => `${JSON.stringify(line)}\n`).join("");
}

/** Asserts a failure told in one line, which names the target and matches `cause`. */
export function assertFailed(response, name, cause) {
  assert.notEqual(response.exitCode, 0, `${name} should have failed`);
  assert.match(response.output, new RegExp(`^//test:${name}: (?!internal error)[^\\n]+\\n$`));
  assert.match(response.output, cause);
}

export class Site {
  root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "pkg-worker-")));
  #checks = 0;

  /** `options` are those of `startWorker`. */
  constructor(options = {}) {
    fs.mkdirSync(this.path("out"));
    this.write("gate", GATE);
    this.write("small.txt", "small\n");
    this.write("pooled.bin", randomBytes(POOLED_BYTES));
    this.worker = startWorker({ cwd: this.root, flags: ["--threads=2", ...THREAD_FLAGS], ...options });
  }

  path(name) {
    return join(this.root, name);
  }

  write(name, content) {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), content, { mode: 0o755 });
    return name;
  }

  writeSparse(name, size) {
    fs.truncateSync(this.path(this.write(name, "")), size);
    return name;
  }

  /** Everything in out/, temporary files too. */
  outputs() {
    return fs.readdirSync(this.path("out")).toSorted();
  }

  /** The arguments that pack `sources` into out/`name`. */
  packArgs(name, sources, flags = {}) {
    const manifest = this.write(`${name}.manifest`, manifestOf(sources));
    return actionArgs("tar", { manifest, output: `out/${name}`, compression: "gzip", ...flags }, `//test:${name}`);
  }

  pack(name, sources, flags, options) {
    return this.worker.request({ args: this.packArgs(name, sources, flags), ...options });
  }

  /** Asserts that GNU tar finds exactly the bytes of `sources`, in that order, in out/`name`. */
  assertHolds(name, sources) {
    const packed = execFileSync("tar", ["-xOf", this.path(`out/${name}`)], { maxBuffer: 2 ** 28 });
    assert.ok(packed.equals(Buffer.concat(sources.map((source) => fs.readFileSync(this.path(source))))), name);
  }

  /** Asserts that a request succeeded with the right output, which is then removed. */
  async assertPacked(request, name, sources) {
    const { exitCode, output, wasCancelled } = await request;
    assert.deepEqual({ exitCode, output, wasCancelled }, { exitCode: 0, output: "", wasCancelled: false });
    this.assertHolds(name, sources);
    fs.rmSync(this.path(`out/${name}`));
  }

  /** Asserts that requests succeed on the main thread and on the pool, with bytes that no cache can hold. */
  async assertServes(flags) {
    const fresh = this.write(`fresh-${++this.#checks}.bin`, randomBytes(POOLED_BYTES));
    const jobs = ["small.txt", fresh].map((source) => [`${source}-${this.#checks}.tar`, [source]]);
    await Promise.all(jobs.map((job) => this.assertPacked(this.pack(...job, flags), ...job)));
  }

  /** Starts a request and waits until it stands at its compressor, whose processes are `pids`. `open()` lets it go on. */
  async hold(name, sources = ["pooled.bin"], options = {}) {
    const flags = { compression: "none", compressor: "./gate", compressor_args: [name], ...options.flags };
    const request = this.pack(name, sources, flags, options);
    const pidFile = this.path(`${name}.pids`);
    await Promise.race([
      until(`${name} runs`, () => fs.existsSync(pidFile)),
      request.then(({ output }) => assert.ok(fs.existsSync(pidFile), output)),
    ]);
    const pids = fs.readFileSync(pidFile, "utf8").split(" ").map(Number);
    const open = () => (this.write(`${name}.open`, ""), request);
    return { request, pids, open, finish: () => this.assertPacked(open(), name, sources) };
  }

  /** Starts a request that would keep the pool busy for many minutes, and waits until it has written something. */
  async startHuge(name, options) {
    const before = this.outputs();
    const request = this.pack(name, [this.writeSparse(`${name}.bin`, 2 ** 38)], {}, options);
    const isGrowing = (file) => fs.statSync(this.path(`out/${file}`), { throwIfNoEntry: false })?.size > 1000;
    await until(`${name} writes`, () => this.outputs().some((file) => !before.includes(file) && isGrowing(file)));
    return { request };
  }

  /** What the worker's descriptors under this directory point at. */
  openFiles() {
    const table = `/proc/${this.worker.process.pid}/fd`;
    const targetOf = (fd) => {
      try {
        return fs.readlinkSync(join(table, fd));
      } catch {
        return "";
      }
    };
    return fs
      .readdirSync(table)
      .map(targetOf)
      .filter((target) => target.startsWith(this.root));
  }

  /** The worker's resident memory in MiB, and its counts of threads and descriptors. */
  usage() {
    const { pid } = this.worker.process;
    const status = fs.readFileSync(`/proc/${pid}/status`, "utf8");
    const field = (name) => Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(status)[1]);
    const descriptors = fs.readdirSync(`/proc/${pid}/fd`).length;
    return { memory: Math.round(field("VmRSS") / 1024), threads: field("Threads"), descriptors };
  }

  async remove() {
    this.worker.process.kill();
    await this.worker.exited;
    fs.rmSync(this.root, { recursive: true, force: true });
  }
}

/** A test with a Site of its own. A worker that still runs at the end must close cleanly. */
export function scenario(name, run, options) {
  test(name, { timeout: 2 * PATIENCE_MS }, async (t) => {
    const site = new Site(options);
    t.after(() => site.remove());
    await run(site, site.worker, t);
    const { exitCode, signalCode } = site.worker.process;
    if (exitCode === null && signalCode === null) await site.worker.close();
  });
}
