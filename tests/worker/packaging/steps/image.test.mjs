import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles, entriesOf, nameOf } from "../../../support/archives.mjs";
import { file, pack, symlink } from "../../../support/layout.mjs";
import { unpackImage } from "../../../support/oci.mjs";

async function layers(lines, flags = {}, root = createFiles({ a: "a" })) {
  const outputs = (flags.layers ?? []).map(([name]) => name);
  const descriptors = [...outputs, "out"].map((name) => `${name}.json`);
  const { exitCode, output, path } = await pack(
    root,
    lines,
    { mode: "0755", outputs, descriptors, ...flags },
    "layers",
  );
  assert.equal(exitCode, 0, output);
  const inRoot = (names) => names.map((name) => join(root, name));
  return { output, entries: entriesOf(path), paths: inRoot([...outputs, "out"]), descriptors: inRoot(descriptors) };
}

test("an invented system directory is root's, with its standard mode", async () => {
  const lines = ["tmp/app/a", "home/app/a", "root/a"].map((dest) => file(dest, "a"));
  const { entries } = await layers(lines, { owner: "1000.1000" });
  assert.deepEqual(
    entries.filter(({ type }) => type === "5").map(({ name, uid, mode }) => `${name} ${uid} ${mode.toString(8)}`),
    ["home 0 755", "home/app 1000 755", "root 0 700", "tmp 0 1777", "tmp/app 1000 755"],
  );
});

test("what would replace a link into /usr is a warning, or moves there", async () => {
  const lines = [
    file("bin/tool", "a"),
    symlink("usr/bin/tool", "/bin/tool"),
    symlink("lib/conf", "../etc/a"),
    symlink("bin/near", "tool"),
  ];
  assert.match((await layers(lines)).output, /"bin\/near" replaces the link from \/bin .* put it at "usr\/bin\/near"/);
  assert.equal((await layers([symlink("lib", "usr/lib"), file("usr/lib/a", "a")])).output, "");
  const { output, entries } = await layers(lines, { merged_usr: true });
  assert.equal(output, "");
  assert.deepEqual(entries.map(nameOf), [
    "usr/",
    "usr/bin/",
    "usr/bin/near -> tool",
    "usr/bin/tool",
    "usr/lib/",
    "usr/lib/conf -> ../../etc/a",
  ]);
});

test("a whiteout deletes none of the package's own files", async () => {
  const lines = ["app/.wh..wh..opq", "app/lib/a", "app/main", "srv/.wh.data", "srv/data/a"].map((dest) =>
    file(dest, "a"),
  );
  const { paths, descriptors } = await layers(lines, { layers: [["deps", ["app/lib/**", "srv/data/**"]]] });
  const root = unpackImage(paths, descriptors);
  assert.deepEqual(fs.readdirSync(root, { recursive: true }).toSorted(), [
    "app",
    "app/lib",
    "app/lib/a",
    "app/main",
    "srv",
    "srv/data",
    "srv/data/a",
  ]);
});

test("Apple's attributes stay out of a layer", async () => {
  const root = createFiles();
  const script = `import io, tarfile as T
with T.open("a.tar", "w") as t:
  i = T.TarInfo("._a"); i.size = 8; t.addfile(i, io.BytesIO(bytes.fromhex("0005160700020000")))
  i = T.TarInfo("a"); i.pax_headers = {"SCHILY.xattr.com.apple.quarantine": "q", "SCHILY.xattr.user.kept": "k"}; t.addfile(i)`;
  execFileSync("python3", ["-c", script], { cwd: root });
  const { entries, paths } = await layers([file("", "a.tar", { type: "tree", unpack: {} })], {}, root);
  assert.deepEqual(entries.map(nameOf), ["a"]);
  assert.deepEqual(fs.readFileSync(paths[0], "latin1").match(/xattr\.[\w.]+/g), ["xattr.user.kept"]);
});
