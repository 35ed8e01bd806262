import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import releaseAction from "../../../worker/actions/release.ts";
import { buildDeb, buildRpm, saved } from "../../support/actions.mjs";
import { newDirectory } from "../../support/archives.mjs";
import { withRequest } from "../../support/request.mjs";

async function release(sources, flags) {
  const lines = sources.map((one) =>
    JSON.stringify({ target: "//:t", platform: "", stamped: [], changes: [], isOwn: false, ...one }),
  );
  const output = join(newDirectory(), "release");
  const warnings = [];
  await withRequest((request) => {
    request.report.warn = (text) => warnings.push(text);
    return releaseAction({ output, srcs: `lines:${lines.join("\t")}`, ...flags }, request);
  });
  return { names: fs.readdirSync(output).filter((name) => name !== "SHA256SUMS"), warnings };
}

const SHARED = [{ dest: "usr/bin/a" }, { type: "dir", dest: "var/a" }];

async function made(format, flags, lines = SHARED) {
  const { path } = await (format === "deb" ? buildDeb : buildRpm)(flags, lines);
  fs.renameSync(path, `${path}.${format}`);
  return `${path}.${format}`;
}

test("two packages with one path get a warning, unless they are never installed together", async () => {
  const others = {
    deb: await made("deb", { package: "b", version: "2-1", architecture: "amd64", provides: ["virtual"] }),
    rpm: await made("rpm", { package_name: "b", version: "2", epoch: "1" }),
  };
  for (const [format, flags, count, lines] of [
    ["deb", {}, 1],
    ["deb", { architecture: "amd64", conflicts: ["bb, c"] }, 1],
    ["deb", { replaces: ["b (<< 2)"] }, 1],
    ["deb", { replaces: ["b (>> 2-1)"] }, 1],
    ["deb", { replaces: ["b (<< 2-2)"] }, 0],
    ["deb", { breaks: ["b (>= 1)"] }, 0],
    ["deb", { conflicts: ["c, virtual"] }, 0],
    ["deb", { preinst: saved("#!/bin/sh\ndpkg-divert /usr/bin/a\n") }, 0],
    ["deb", { architecture: "arm64" }, 0],
    ["deb", { package: "b" }, 0],
    ["deb", { package: "a-dbgsym" }, 0],
    ["deb", {}, 0, SHARED.slice(1)],
    ["rpm", { architecture: "noarch" }, 1],
    ["rpm", { conflicts: ["b < 3"] }, 1],
    ["rpm", { obsoletes: ["b <= 1:2"] }, 0],
    ["rpm", {}, 0, [{ dest: "usr/bin/a", attributes: { rpm_filetag: "%ghost" } }]],
  ]) {
    const own = await made(format, flags, lines);
    for (const files of [
      [own, others.deb, others.rpm],
      [others[format], own],
    ]) {
      assert.equal((await release([{ files }])).warnings.length, count, JSON.stringify(flags));
    }
  }
});

test("between components it is an error, which counts the paths", async () => {
  const lines = [{ dest: "usr/lib/liba.so" }, { dest: "usr/share/a" }];
  const [a, b] = await Promise.all(["a", "b"].map(async (name) => [await made("deb", { package: name }, lines)]));
  await assert.rejects(
    release([
      { files: a, isOwn: true },
      { files: b, isOwn: true },
    ]),
    /"\/usr\/lib\/liba.so" and 1 more. Ship that library/,
  );
  assert.equal((await release([{ files: a, isOwn: true }, { files: b }])).warnings.length, 1);
});

test("a platform's name goes before the extension, and only where names clash", async () => {
  const names = ["a.tar.gz", "a.tar.gz.spdx.json", "b.zip", "c.cdx.json", "d-1.2", "e.exe"];
  const sources = ["one", "two"].flatMap((name) => [
    { platform: `//p:${name}`, files: [...names.map((file) => saved(name, file)), saved(name, `own-${name}`)] },
    { platform: `//p:${name}`, target: "//:same", files: [saved("same", "same.txt")] },
  ]);
  assert.deepEqual(
    (await release(sources)).names.filter((name) => !name.includes("two")),
    [
      "a-one.tar.gz",
      "a-one.tar.gz.spdx.json",
      "b-one.zip",
      "c-one.cdx.json",
      "d-1.2-one",
      "e-one.exe",
      "own-one",
      "same.txt",
    ],
  );
});

test("portable names have only what an upload keeps, and two that become one are an error", async () => {
  const sources = (...names) => [{ files: names.map((name) => saved(name, name)) }];
  assert.deepEqual((await release(sources("a 1~rc+b_c.txt", ".hidden", "~"), { portable_names: true })).names, [
    "_",
    "a.1.rc.b_c.txt",
    "hidden",
  ]);
  await assert.rejects(release(sources("a~1", "a+1"), { portable_names: true }), /two different files the name "a.1"/);
});

test("only a component's empty debug package is left out, and only a whole stem is renamed", async () => {
  const debug = async (name, lines) => {
    const path = join(newDirectory(), `${name}-dbgsym_1_all.deb`);
    fs.copyFileSync(await made("deb", { package: `${name}-dbgsym` }, lines), path);
    return path;
  };
  const files = [await debug("a", []), await debug("b"), saved("", "x-0.tar"), saved("", "x-01.tar")];
  const sources = [
    { files, isOwn: true, stems: [["x-0", "x-\0{upstream_version}"]] },
    { files: [await debug("c", [])] },
  ];
  assert.deepEqual((await release(sources, { version: "1:2-3" })).names, [
    "b-dbgsym_1_all.deb",
    "c-dbgsym_1_all.deb",
    "x-01.tar",
    "x-2.tar",
  ]);
});
