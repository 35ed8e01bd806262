import assert from "node:assert/strict";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { loadStamps, publishStamped, transformManifest } from "../../../worker/actions/shared/stamping.ts";
import { Runtime } from "../../../worker/runtime/runtime.ts";

const runtime = new Runtime({});
const top = fs.mkdtempSync(join(tmpdir(), "stamping-"));
after(async () => {
  await runtime.close();
  fs.rmSync(top, { recursive: true });
});

const STAMPED = { stable_status: "stable.txt", volatile_status: "volatile.txt", output: "out.tar" };

/** A sandbox directory that holds `files`, and status files unless they are among them. */
function sandbox(files = {}) {
  const root = fs.mkdtempSync(join(top, "root-"));
  const all = { "stable.txt": "STABLE_V 1.2\n", "volatile.txt": "BUILD_TIMESTAMP 1700000000\n", ...files };
  for (const [name, content] of Object.entries(all)) fs.writeFileSync(join(root, name), content, { mode: 0o755 });
  return root;
}

const stampsIn = (root, flags = STAMPED) => runtime.withRequest({ root }, (request) => loadStamps(request, flags));

test("a status file that changes but keeps its size and time is read again", async () => {
  const root = sandbox();
  for (const version of ["1.2", "1.3", "1.2"]) {
    fs.writeFileSync(join(root, "stable.txt"), `STABLE_V ${version}\n`);
    fs.utimesSync(join(root, "stable.txt"), 1000, 1000);
    assert.equal((await stampsIn(root)).fill("\0{STABLE_V}", "version"), version);
  }
});

test("only marked keys are filled, once, and stable beats volatile", async () => {
  const stamps = await stampsIn(
    sandbox({ "stable.txt": "A $&\0{B}\n", "volatile.txt": "A volatile\nB b\nBUILD_TIMESTAMP 1\n" }),
  );
  assert.equal(stamps.fill("{A} \0{A} \0{B?} \0{C?}", "text"), "{A} $&\0{B} b {C}");
  assert.equal(stamps.fillKnown("{B}{C}"), "b{C}");
  assert.equal(stamps.fillDoubled("{{B}}{B}{{{B}}}{{C}}"), "b{B}{b}{{C}}");
});

test("a value cannot redirect a path or a link", async () => {
  const stamps = await stampsIn(sandbox({ "stable.txt": "UP a/../b\nDOT .\nROOT /etc\nEMPTY\nBACK ..\\x\n" }));
  for (const path of ["opt/\0{UP}", "opt/.\0{DOT}/x", "\0{BACK}"]) {
    assert.throws(() => stamps.fillPath(path, "path"), /may not add "\.\."/);
  }
  for (const target of ["\0{ROOT}/passwd", "\0{EMPTY}/bin"]) {
    assert.throws(() => stamps.fillLinkTarget(target, "target"), /may not make a link absolute/);
  }
  assert.equal(stamps.fillLinkTarget("../x\0{ROOT}", "target"), "../x/etc");
  assert.equal(stamps.fillLinkTarget("/opt\0{ROOT}", "target"), "/opt/etc");
});

test("entries take their time from the stamps", async () => {
  const root = sandbox({ "stable.txt": "STABLE_T 5\n" });
  assert.equal((await stampsIn(root)).mtime, 1700000000);
  assert.equal((await stampsIn(root, { ...STAMPED, mtime_from: "STABLE_T" })).mtime, 5);
  assert.equal((await stampsIn(root, { mtime_from: "STABLE_T" })).mtime, undefined);
  assert.equal((await stampsIn(root, { mtime_from: "STABLE_T", stamp_defaults: [["STABLE_T", "7"]] })).mtime, 7);
  await assert.rejects(stampsIn(sandbox({ "volatile.txt": "" })), /BUILD_TIMESTAMP is not in .* keys are: STABLE_V$/);
});

function stampFile(content) {
  return runtime.withRequest({ root: sandbox({ "in.txt": content }) }, async (request) => {
    const stamped = await (await loadStamps(request, STAMPED)).stampContent(request, request.disk.measure("in.txt"));
    return { path: stamped.path, size: stamped.size, text: request.disk.readText(stamped.path) };
  });
}

test("a key is filled where it straddles two blocks of a large file", async () => {
  const padding = "x".repeat(2 ** 20 - 5);
  const { text, size } = await stampFile(`${padding}{{STABLE_V}}{{other}}${padding}{{STABLE_V}}`);
  assert.ok(text === `${padding}1.2{{other}}${padding}1.2`);
  assert.equal(size, text.length);
});

test("a stamped file may be UTF-16, hold no key, or name a missing one", async () => {
  assert.equal((await stampFile(Buffer.from("\uFEFFv{{STABLE_V}}", "utf16le"))).text, "v1.2");
  assert.equal((await stampFile("{{other}}")).path, "in.txt");
  await assert.rejects(
    stampFile("{{STABLE_X}}"),
    /cannot stamp in\.txt: the key STABLE_X .* BUILD_TIMESTAMP, STABLE_V/,
  );
});

test("a stamped file name must be a file name", async () => {
  for (const name of ["", "..", "a/b", "a\\b", "a\rb", "é".repeat(128)]) {
    const root = sandbox({ "stable.txt": `NAME ${name}\n` });
    const publishing = runtime.withRequest({ root }, async (request) =>
      publishStamped(
        request,
        "stamped",
        "\0{NAME}",
        await loadStamps(request, STAMPED),
        request.outputs.create("out.tar").content(),
      ),
    );
    await assert.rejects(publishing, /stamped_file_name "\{NAME\}" gives .* not a file name/);
    assert.deepEqual(fs.readdirSync(root).toSorted(), ["stable.txt", "volatile.txt"]);
  }
});

const transformerSandbox = (script) => sandbox({ transform: `#!/bin/sh\n${script}\n`, manifest: "manifest\n" });

function transform(root, flags = STAMPED, signal = undefined) {
  return runtime.withRequest({ root, signal }, async (request) =>
    request.disk.readText(
      await transformManifest(request, { ...flags, manifest_transformer: "transform" }, "manifest"),
    ),
  );
}

test("a transformer gets the manifest and both status files, stamped or not", async () => {
  const root = transformerSandbox('cat "$@"');
  assert.equal(await transform(root), "manifest\nSTABLE_V 1.2\nBUILD_TIMESTAMP 1700000000\n");
  assert.equal(await transform(root, { stamp_defaults: [["STABLE_V", "0"]] }), "manifest\nSTABLE_V 0\n");
  await assert.rejects(transform(root, { stamp_defaults: [["K", "a\nB b"]] }), /cannot be a line of a status file/);
});

test("a transformer's failure is told with its own words", async () => {
  const failing = transformerSandbox("echo no luck >&2; exit 3");
  await assert.rejects(transform(failing), /manifest_transformer .* exit code 3: no luck/);
  await assert.rejects(transform(transformerSandbox("true")), /printed no manifest/);
});

test("cancelling a request ends its transformer", async () => {
  const root = transformerSandbox("echo $$ >pid.tmp; mv pid.tmp pid; exec sleep 600");
  const controller = new AbortController();
  const rejected = assert.rejects(transform(root, STAMPED, controller.signal));
  while (!fs.existsSync(join(root, "pid"))) await sleep(10);
  controller.abort();
  await rejected;
  assert.throws(() => process.kill(Number(fs.readFileSync(join(root, "pid"), "utf8")), 0), { code: "ESRCH" });
});
