import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { SCRIPTLET_NAMES } from "../../../../worker/formats/rpm/tags.ts";
import { newDirectory } from "../../../support/archives.mjs";
import { createRoot, entry, file, linesIn, pack, run } from "../../../support/rpm.mjs";

/** Several chunks, and of no round size. */
const LARGE = Buffer.alloc(4 * 2 ** 20 + 1, createHash("shake256", { outputLength: 1021 }).digest());

function release(version, compression) {
  const entries = [
    file("etc/app.conf", `settings ${version}\n`, { rpm_filetag: "%config(noreplace)" }),
    file("etc/replaced.conf", `settings ${version}\n`, { rpm_filetag: "%config" }),
    entry("dir", "opt/app", { mode: 0o750 }),
    file("opt/app/program", `program ${version}`, {}, { mode: 0o4755 }),
    entry("hardlink", "opt/app/alias", { target: "opt/app/program" }),
    entry("symlink", "opt/app/link", { target: "program" }),
    file("opt/app/large", LARGE),
    file(`opt/app/only-in-${version}`, ""),
    file("opt/app/grüße 世界 100%", "abc"),
    file("opt/app/log", "never shipped", { rpm_filetag: "%ghost" }),
  ];
  const scriptlets = Object.fromEntries(SCRIPTLET_NAMES.map((name) => [name, `echo "${name} ${version}" >> /log`]));
  return pack(entries, { version, scriptlets, compression });
}

for (const codec of ["gzip", "zstd", "xz", "lzma", "bzip2", "none"]) {
  test(`rpm installs, verifies, upgrades and removes a package with ${codec}`, async () => {
    const compression = { codec, level: 1 };
    const [first, second, root] = await Promise.all([
      release("1", compression),
      release("2", compression),
      createRoot(),
    ]);
    const takeLog = () => {
      const lines = linesIn(root.read("log"));
      fs.rmSync(root.path("log"));
      return lines;
    };
    assert.match(run("rpm", ["-Kv", first]), /Header SHA256 digest: OK[^]*Payload SHA256 digest: OK/);

    root.rpm("--install", first);
    assert.equal(root.rpm("--verify", "app"), "");
    assert.deepEqual(takeLog(), ["pretrans 1", "pre 1", "post 1", "posttrans 1", "verify 1"]);
    assert.ok(fs.readFileSync(root.path("opt/app/large")).equals(LARGE));
    assert.equal(root.read("opt/app/link"), "program 1");
    assert.equal(root.read("opt/app/grüße 世界 100%"), "abc");
    const [program, alias] = ["program", "alias"].map((name) => fs.statSync(root.path(`opt/app/${name}`)));
    assert.deepEqual([alias.ino, alias.nlink, alias.mode, alias.mtimeMs], [program.ino, 2, 0o104755, 1e12]);
    assert.ok(!root.has("opt/app/log"));

    for (const path of ["etc/app.conf", "etc/replaced.conf", "opt/app/log"]) fs.writeFileSync(root.path(path), "mine");
    root.rpm("--upgrade", second);
    assert.deepEqual(takeLog(), ["pretrans 2", "pre 2", "post 2", "preun 1", "postun 1", "posttrans 2"]);
    assert.deepEqual([root.read("etc/app.conf"), root.read("etc/app.conf.rpmnew")], ["mine", "settings 2\n"]);
    assert.deepEqual(
      [root.read("etc/replaced.conf"), root.read("etc/replaced.conf.rpmsave")],
      ["settings 2\n", "mine"],
    );
    assert.equal(root.read("opt/app/alias"), "program 2");
    assert.deepEqual([root.has("opt/app/only-in-1"), root.has("opt/app/only-in-2")], [false, true]);
    assert.deepEqual(linesIn(root.attempt("--verify", "--noscripts", "app").stdout), ["S.5....T.  c /etc/app.conf"]);

    root.rpm("--erase", "app");
    assert.deepEqual(takeLog(), ["preun 2", "postun 2"]);
    assert.deepEqual(fs.readdirSync(root.path("opt")), []);
  });
}

test("rpm enforces plain and rich relations, and obsoletes", async () => {
  const root = await createRoot();
  const app = await pack([], {
    requires: ["lib >= 2:1.0", "(left or right)"],
    conflicts: ["(a and b)"],
    obsoletes: ["old < 2"],
  });
  const refusal = root.attempt("--upgrade", app, await pack([], { name: "lib", version: "9", epoch: 1 })).stderr;
  assert.match(refusal, /\(left or right\) is needed by app-1-1.noarch\n\tlib >= 2:1.0 is needed/);
  root.rpm("--install", await pack([], { name: "old" }));
  root.rpm("--upgrade", app, await pack([], { name: "lib", version: "1.0", epoch: 2, provides: ["right", "a"] }));
  assert.deepEqual(linesIn(root.rpm("-qa", "--queryformat", "%{NAME}\n")).toSorted(), ["app", "lib", "shell"]);
  assert.match(root.attempt("--install", await pack([], { name: "b" })).stderr, /\(a and b\) conflicts with/);
});

test("a package is relocated, and its Lua scriptlet runs", async () => {
  const root = await createRoot();
  const script = 'local log = io.open("/log", "w"); log:write(RPM_INSTALL_PREFIX[1]); log:close()';
  const metadata = { prefixes: ["/opt/app/"], scriptlets: { post: { script, interpreter: ["<lua>"] } } };
  root.rpm("--install", "--prefix", "/srv/moved", await pack([file("opt/app/bin/run", "x")], metadata));
  assert.deepEqual([root.read("srv/moved/bin/run"), root.read("log")], ["x", "/srv/moved"]);
  assert.equal(root.rpm("--verify", "app"), "");
});

test("rpm gives a file its capabilities, and leaves out documentation when asked", async () => {
  const root = await createRoot();
  const entries = [
    file("serve", "x", { capabilities: "cap_net_bind_service=+ep" }),
    file("usr/share/doc/app/NEWS", "x"),
  ];
  root.rpm("--install", "--excludedocs", await pack(entries));
  assert.match(run("getcap", [root.path("serve")]), /cap_net_bind_service=ep/);
  assert.ok(!root.has("usr/share/doc/app/NEWS"));
  assert.equal(root.rpm("--verify", "app"), "");
});

test("cpio and bsdtar unpack the payload, hard links included", async () => {
  const names = ["a", "b", "c", "d", "e", "f"];
  const path = await pack([
    file("a", "first"),
    file("b", "second"),
    entry("hardlink", "c", { target: "a" }),
    entry("hardlink", "d", { target: "b" }),
    file("e", "third"),
    entry("symlink", "f", { target: "e" }),
  ]);
  for (const command of ['rpm2cpio "$0" | cpio -i --quiet', 'bsdtar -xf "$0"']) {
    const cwd = newDirectory();
    run("sh", ["-c", command, path], { cwd });
    const found = names.map((name) => `${fs.readFileSync(join(cwd, name))} ${fs.statSync(join(cwd, name)).nlink}`);
    assert.deepEqual(found, ["first 2", "second 2", "first 2", "second 2", "third 1", "third 1"]);
  }
});
