import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readUnpacked } from "../../../worker/packaging/reading/unpacked.ts";
import { parseModule } from "../../../worker/release/modules.ts";
import { findPackages } from "../../../worker/release/shipped/index.ts";
import { createFiles, newDirectory } from "../../support/archives.mjs";
import { withRequest } from "../../support/request.mjs";
import { run } from "../../support/rpm.mjs";
import { jarOf } from "../../support/zip.mjs";

const warnings = [];

function foundIn(files, links = {}) {
  const [root, tar] = [createFiles(files), join(newDirectory(), "a.tar")];
  for (const [name, target] of Object.entries(links)) fs.linkSync(join(root, target), join(root, name));
  run("tar", ["-cf", tar, "--sort=name", "-C", root, "."]);
  return withRequest(async (request) => {
    request.report.warn = (text) => warnings.push(text);
    return findPackages(request, (await readUnpacked(request, tar, tar)).entries, tar);
  });
}

test("a Python distribution is read from each form of its metadata", async () => {
  const found = await foundIn({
    "lib/a_b-1.dist-info/METADATA":
      "\uFEFFName: A_b\r\nVersion: 1+x\r\nAuthor: Ann\r\nAuthor-email: a@b.org\r\nLicense-Expression: MIT OR ISC\r\nLicense: Other\r\n" +
      "Project-URL: Docs, https://docs\r\nProject-URL: Homepage, https://home\r\n\r\nMaintainer: In the text\r\n",
    "lib/a_b-1.dist-info/RECORD": 'ab/x.py,sha256=abc,3\r\n"c,d.py",,\n../bin/ab,,\n',
    "lib/c.egg-info/PKG-INFO":
      "Name: c.d\nVersion: 2\nHome-page: https://c\nAuthor: UNKNOWN\nMaintainer: Max\nMaintainer-email: M <m@b.org>\n" +
      "License: A whole text\n  of lines\n=======\nClassifier: License :: OSI Approved :: MIT License\n",
    "lib/e.egg-info": "name: e\nversion: 3\nAuthor: Eve\nLicense: Apache License, Version 2.0\n",
    "lib/f.egg-info":
      "Name: f\nVersion: 4\nAuthor-email: =?utf-8?q?F=C3=A9?= <f@b.org>\nLicense: BSD\n\nLicense-Expression: MIT\n",
    "lib/h.egg-info":
      "Name: h\nVersion: 5\nLicense: Dual\nClassifier: License :: OSI Approved :: BSD License\n" +
      "Classifier: License :: OSI Approved :: Mozilla Public License 2.0 (MPL 2.0)\n",
    "lib/g.dist-info/METADATA": "Name: g\n",
  });
  assert.deepEqual(
    found.map(({ name, purl, license, url, supplier }) => [name, purl, license, url, supplier]),
    [
      ["A_b", "pkg:pypi/a-b@1%2Bx", "MIT OR ISC", "https://home", "Ann <a@b.org>"],
      ["c.d", "pkg:pypi/c-d@2", "MIT", "https://c", "M <m@b.org>"],
      ["e", "pkg:pypi/e@3", "Apache-2.0", "", "Eve"],
      ["f", "pkg:pypi/f@4", "BSD", "", "<f@b.org>"],
      ["h", "pkg:pypi/h@5", "BSD License AND MPL-2.0", "", ""],
    ],
  );
  assert.deepEqual(
    found.slice(0, 3).map(({ paths }) => paths),
    [
      ["lib/a_b-1.dist-info", "lib/ab/x.py", "lib/c,d.py", "bin/ab"],
      ["lib/c.egg-info", "lib/c_d"],
      ["lib/e.egg-info", "lib/e"],
    ],
  );
});

test("a Python licence is read in its usual spellings, and a classifier adds a copyleft that the field leaves out", async () => {
  const classifier = "Classifier: License :: OSI Approved ::";
  const expected = {
    "License: Apache License (2.0)": "Apache-2.0",
    "License: Apache License v2.0": "Apache-2.0",
    [`${classifier} Python Software Foundation License`]: "PSF-2.0",
    [`License: MIT OR ISC\n${classifier} GNU General Public License v3 (GPLv3)`]: "(MIT OR ISC) AND GPLv3",
    [`License: GPL-3.0-only\n${classifier} GNU General Public License v3 (GPLv3)`]: "GPL-3.0-only",
    [`License: Apache-2.0\n${classifier} Apache Software License`]: "Apache-2.0",
  };
  const found = await foundIn(
    Object.fromEntries(
      Object.keys(expected).map((text, n) => [`p${n}.egg-info`, `Name: p${n}\nVersion: 1\n${text}\n`]),
    ),
  );
  assert.deepEqual(
    found.map(({ license }) => license),
    Object.values(expected),
  );
});

test("an npm package is read in its old forms too, and a package.json that names none is passed over", async () => {
  const manifest = (name, more) => JSON.stringify({ name, version: "1.0.0", ...more });
  const found = await foundIn(
    {
      "node_modules/@s/a/package.json": manifest("@s/a", { license: "MIT", author: { name: "Ann", email: "a@b.org" } }),
      "node_modules/@s/a/esm/package.json": '{"type": "module"}',
      "node_modules/b/package.json": `\uFEFF${manifest("b", { licenses: [{ type: "MIT" }, "ISC"], author: 7, homepage: [] })}`,
      "node_modules/b/broken/package.json": "{",
      "node_modules/b/empty/package.json": "",
      "node_modules/b/part/package.json": '{"name": "b/part"}',
      "node_modules/c/": "",
      "node_modules/d/package.json": '{"name": "d"}',
      "package.json": manifest("own", { license: { type: "ISC" }, author: "Team" }),
    },
    { "node_modules/c/package.json": "node_modules/b/package.json" },
  );
  assert.deepEqual(
    found.map(({ purl, license, supplier, paths }) => [purl, license, supplier, paths]),
    [
      ["pkg:npm/%40s/a@1.0.0", "MIT", "Ann <a@b.org>", ["node_modules/@s/a"]],
      ["pkg:npm/b@1.0.0", "MIT OR ISC", "", ["node_modules/b"]],
      ["pkg:npm/b@1.0.0", "MIT OR ISC", "", ["node_modules/c"]],
      ["pkg:npm/d", "", "", ["node_modules/d"]],
      ["pkg:npm/own@1.0.0", "ISC", "Team", []],
    ],
  );
});

test("Maven's libraries are found in jars, in jars within those, and unpacked", async () => {
  const pom = (name) => ({
    [`META-INF/maven/org.x/${name}/pom.properties`]: `#version=0\r\ngroupId=org.x\r\nartifactId: ${name}\r\nversion = 2\r\n`,
  });
  const found = await foundIn({
    ...pom("loose"),
    "META-INF/maven/org.x/partial/pom.properties": "groupId=org.x\nartifactId=partial\n",
    "app.war": jarOf({ ...pom("outer"), "lib/inner.jar": jarOf(pom("inner")) }),
    "broken.jar": "no zip",
    "empty.jar": "",
    "plain.jar": jarOf({ "A.class": "" }),
  });
  assert.deepEqual(found.map(({ purl, evidence }) => `${purl} ${evidence}`).sort(), [
    "pkg:maven/org.x/inner@2 app.war",
    "pkg:maven/org.x/loose@2 META-INF/maven/org.x/loose/pom.properties",
    "pkg:maven/org.x/outer@2 app.war",
  ]);
  assert.deepEqual(warnings, ["the SBOM lacks the libraries in broken.jar: it is not a zip file"]);
});

test("Python and Node have the version that their programs hold, also across two blocks", async () => {
  const python = fs.realpathSync("/usr/bin/python3");
  const found = await foundIn({
    "bin/node": `${"\0".repeat(2 ** 20 - 14)}node.js/v22.11.10\0`,
    [python.slice(1)]: fs.readFileSync(python),
    "lib/libpython3.9.so.1.0": ["13.9.1", "3.9.2.1", "3.9.7rc1", ""].join("\0"),
    "wrapper/node": "#!/bin/sh\n",
  });
  const real = run(python, ["--version"]).trim().split(" ")[1];
  assert.deepEqual(
    found.map(({ purl }) => purl),
    ["node@22.11.10", "python@3.9.7rc1", `python@${real}`].map((one) => `pkg:generic/${one}`),
  );
  assert.equal(found[0].cpe, "cpe:2.3:a:nodejs:node.js:22.11.10:*:*:*:*:*:*:*");
});

test("a module's name and version are those of its own call", () => {
  const files = {
    '# module(version = "0")\nmodule(\n  repo_name = "x",  # (old)\n  name = "zlib",\n  version = "1.3.1.bcr.5",\n)':
      "zlib 1.3.1.bcr.5",
    "V = '2'\nmodule(version=V, name='a')\nbazel_dep(name = 'b', version = '3')": "a 2",
    'module(name = "a")\nbazel_dep(name = "b", version = "3")': "a ",
  };
  assert.deepEqual(
    Object.keys(files).map((text) => Object.values(parseModule(text)).join(" ")),
    Object.values(files),
  );
});

test("a field that runs over blank lines, or has the wrong type, loses no package", async () => {
  const found = await foundIn({
    "a.dist-info/METADATA":
      "Name: a\nVersion: 1\nSummary: <!--- one\n<!--- two -->\nLicense: \tLGPL\n\t\t Version 2.1\n\n\ttext\n",
    "b/package.json": '{"name": "b", "version": "2", "licenses": "MIT", "author": [{"name": "Ann"}]}',
  });
  assert.deepEqual(
    found.map(({ purl, license }) => [purl, license]),
    [
      ["pkg:pypi/a@1", ""],
      ["pkg:npm/b@2", "MIT"],
    ],
  );
});
