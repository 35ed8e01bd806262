// Manifests of version 1 that released rules wrote name a role by an attribute of its own.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { buildDeb, saved } from "../../../support/actions.mjs";
import { extract, newDirectory } from "../../../support/archives.mjs";
import { binaryLines, buildBundles } from "../../../support/bundles.mjs";
import { dpkgDeb } from "../../../support/dpkg.mjs";
import { file, pack } from "../../../support/layout.mjs";
import { run } from "../../../support/rpm.mjs";

const root = buildBundles();
const current = binaryLines(join(root, "7"), "bin", "lib/app");
const released = current.map(({ attributes: { pkg_role: role, ...attributes }, ...line }) => ({
  ...line,
  attributes: { ...attributes, [role.kind === "program" ? "binary" : "library"]: role.libdir },
}));

async function tarOf(lines) {
  const { exitCode, output, path } = await pack(root, lines);
  assert.equal(exitCode, 0, output);
  return path;
}

test("a program and its libraries are packed as with today's roles, and run", async () => {
  const tar = await tarOf(released);
  assert.equal(run(join(extract(tar), "bin/app"), []), "7\n");
  assert.ok(fs.readFileSync(tar).equals(fs.readFileSync(await tarOf(current))));
});

test("a user's attribute that is called library makes no library", async () => {
  const lines = [file("lib/libinner.so.1", join(root, "7/libinner.so.1"), { attributes: { library: "lib" } })];
  assert.ok(fs.existsSync(join(extract(await tarOf(lines)), "lib/libinner.so.1")));
});

test("a document is one, unless today's rules say that it has no role", async () => {
  const page = (name, own) =>
    file(`usr/share/man/man1/${name}`, saved(".TH A 1\n"), { attributes: { mode: "0644", document: "man", ...own } });
  const { path } = await buildDeb({}, [page("a.1.gz"), page("b.1.gz", { pkg_role: null })]);
  const top = newDirectory();
  dpkgDeb("-x", path, top);
  assert.equal(run("zcat", [`${top}/usr/share/man/man1/a.1.gz`]), ".TH A 1\n");
  assert.equal(fs.readFileSync(`${top}/usr/share/man/man1/b.1.gz`, "utf8"), ".TH A 1\n");
});
