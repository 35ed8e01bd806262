import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { FOR_PEERS } from "../../tools/rule-reference/audience.mjs";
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

test("the attributes that the reference sets apart exist", () => {
  for (const [rule, advice] of Object.entries(FOR_PEERS)) {
    const advised = symbols.find(({ name }) => name === rule).members.filter(({ prefer }) => prefer);
    assert.deepEqual(advised.map(({ name }) => name).sort(), Object.keys(advice).sort(), rule);
  }
});

test("a test or an example sets every public attribute", () => {
  const patterns = ["examples/**/*.{bazel,bzl}", "tests/{rules,systems}/**/*.{bazel,bzl,mjs}"];
  const paths = fs.globSync(patterns, { cwd: checkout }).map((path) => join(checkout, path));
  const texts = paths.filter((path) => fs.statSync(path).isFile()).map((path) => fs.readFileSync(path, "utf8"));
  const rules = symbols.filter(({ kind }) => kind === "rule" || kind === "macro");
  const isSet = (rule, { name }) => {
    const [call, setting] = [new RegExp(`\\b${rule.name}\\b`), new RegExp(`\\b${name} ?= ?\\S|"${name}":`)];
    return texts.some((text) => call.test(text) && setting.test(text));
  };
  // One that several rules share has one doc string, and one implementation.
  const keyOf = ({ name, doc }) => `${name}: ${doc}`;
  const used = new Set(rules.flatMap((rule) => rule.members.filter((member) => isSet(rule, member)).map(keyOf)));
  const unused = rules.flatMap((rule) =>
    rule.members.filter((member) => !used.has(keyOf(member))).map(({ name }) => `${rule.name}.${name}`),
  );
  assert.deepEqual(unused, []);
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
