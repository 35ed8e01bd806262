// The examples are built by a test, so a Starlark block that is an excerpt of one is known to work.
import assert from "node:assert/strict";
import fs from "node:fs";
import { dirname, join, resolve } from "node:path";
import { test } from "node:test";

const checkout = resolve(import.meta.dirname, "../..");
const read = (path) => fs.readFileSync(join(checkout, path), "utf8");
const find = (...patterns) => fs.globSync(patterns, { cwd: checkout, exclude: ["examples/bazel-*"] }).sort();
const examples = find("examples/**/*.{bazel,bzl}").map((path) => `\n${read(path)}`);

function starlarkBlocks(markdown) {
  const blocks = markdown.matchAll(/^( *)```(?:starlark|bazel|bzl)\n(.*?)^\1```$/gms);
  return [...blocks].map(([, indent, block]) => block.replaceAll(new RegExp(`^${indent}`, "gm"), ""));
}

for (const page of find("README.md", "docs/**/*.md")) {
  test(`${page} quotes examples/ verbatim, and links to files that exist`, () => {
    const markdown = read(page);
    const invented = starlarkBlocks(markdown).filter((block) => !examples.some((text) => text.includes(`\n${block}`)));
    assert.deepEqual(invented, []);

    const prose = markdown.replaceAll(/```.*?```|`[^`\n]*`/gs, "");
    const links = [...prose.matchAll(/\]\((?!\w+:)([^)#\s]+)[^)]*\)/g)].map(([, path]) => path);
    assert.deepEqual(
      links.filter((path) => !fs.existsSync(join(checkout, dirname(page), path))),
      [],
    );
  });
}
