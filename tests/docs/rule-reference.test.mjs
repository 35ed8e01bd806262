import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { extractModules } from "../../tools/rule-reference/extract.mjs";
import { renderReference } from "../../tools/rule-reference/render.mjs";
import { publicSymbols } from "../../tools/rule-reference/symbols.mjs";
import { checkout } from "../support/bazel.mjs";

const modules = extractModules();
const symbols = publicSymbols(modules);

test("docs/rules.md is current", () => {
  const page = fs.readFileSync(join(checkout, "docs/rules.md"), "utf8");
  assert.ok(page === renderReference(symbols), "A doc string or an attribute changed: run tools/update-docs");
});

test("every public rule, macro, attribute and parameter has a doc string", () => {
  const all = symbols.flatMap((symbol) => [
    symbol,
    ...symbol.members.map(({ name, doc }) => ({ name: `${symbol.name}.${name}`, doc })),
  ]);
  assert.deepEqual(
    all.filter(({ doc }) => !doc.trim()).map(({ name }) => name),
    [],
  );
});

test("defs.bzl exports all that the other public files do", () => {
  const namesIn = ({ rules, functions, providers }) => [...rules, ...functions, ...providers].map(({ name }) => name);
  const exported = namesIn(modules.get("rules/defs"));
  const offered = [...modules].filter(([path]) => !path.includes("/private/")).flatMap(([, module]) => namesIn(module));
  assert.deepEqual(
    offered.filter((name) => !exported.includes(name)),
    ["py_wheel"], // A second name of pkg_wheel, for those who switch.
  );
});
