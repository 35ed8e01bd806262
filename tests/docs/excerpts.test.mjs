// The examples are built by a test, so a Starlark block that is an excerpt of one is known to work.
import assert from "node:assert/strict";
import fs from "node:fs";
import { dirname, join, resolve } from "node:path";
import { test } from "node:test";

const checkout = resolve(import.meta.dirname, "../..");
const read = (path) => fs.readFileSync(join(checkout, path), "utf8");
const find = (...patterns) => fs.globSync(patterns, { cwd: checkout, exclude: ["examples/bazel-*"] }).sort();
const examples = find("examples/**/{*.bazel,*.bzl,BUILD}").map((path) => `\n${read(path)}`);

const FENCED_BLOCK = /^( *)```(\w*)\n(.*?)^\1```$/gms;
const LOOKS_LIKE_STARLARK = /^(?:load\("|\w+\(\s*name = ")/m;

function starlarkBlocks(markdown) {
  return [...markdown.matchAll(FENCED_BLOCK)]
    .map(([, indent, language, block]) => [language, block.replaceAll(new RegExp(`^${indent}`, "gm"), "")])
    .filter(([language, code]) => /^(?:starlark|bazel|bzl)$/.test(language) || LOOKS_LIKE_STARLARK.test(code))
    .map(([, code]) => code);
}

function anchorsOf(markdown) {
  const headings = markdown.replaceAll(FENCED_BLOCK, "").match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((text) =>
    text
      .toLowerCase()
      .replaceAll(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(page), path) : page;
  return fs.existsSync(join(checkout, target)) && (!anchor || anchorsOf(read(target)).includes(anchor));
}

for (const page of find("README.md", "docs/**/*.md")) {
  test(`${page} quotes examples/ verbatim`, () => {
    const isExcerpt = (block) => examples.some((text) => text.includes(`\n${block}`));
    const invented = starlarkBlocks(read(page)).filter((block) => !isExcerpt(block));
    assert.deepEqual(invented, []);
  });

  test(`${page} links to files and headings that exist`, () => {
    const prose = read(page)
      .replaceAll(FENCED_BLOCK, "")
      .replaceAll(/`[^`\n]*`/g, "");
    const links = prose.match(/(?<=\]\()(?!\w+:)[^)\s]+/g) ?? [];
    const broken = links.filter((link) => !leadsSomewhere(page, link));
    assert.deepEqual(broken, []);
  });
}
