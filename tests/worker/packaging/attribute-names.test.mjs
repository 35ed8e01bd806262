import assert from "node:assert/strict";
import { test } from "node:test";
import { samplesOf } from "../../../worker/packaging/attribute-names.ts";
import { createFiles } from "../../support/archives.mjs";
import { file, packs } from "../../support/layout.mjs";

const root = createFiles({ a: "a" });

/** What each warning takes the names for. Each name is on a file of its own, after one that has none. */
async function suggestionsFor(...names) {
  const lines = [undefined, ...names].map((name, at) => file(`f${at}`, "a", { attributes: name && { [name]: "x" } }));
  const { output } = await packs(root, lines);
  return output.match(/(?<=did you mean )\w+/g) ?? [];
}

test("an attribute that is one slip away from ours, or another tool's word for it, gives a warning", async () => {
  const meant = {
    mod: "mode",
    groupp: "group",
    mtine: "mtime",
    uesr: "user",
    RunPath: "runpath",
    caps: "capabilities",
  };
  assert.deepEqual(await suggestionsFor(...Object.keys(meant)), Object.values(meant));
});

test("a user's own attribute gives none", async () => {
  assert.deepEqual(await suggestionsFor("node", "pid", "uxsr", "team", "stripes"), []);
});

test("an entry with its neighbour's attributes is still looked at if it has another role", () => {
  const attributes = {};
  const entries = [{ attributes }, { attributes }, { attributes, role: { kind: "unit" } }];
  assert.deepEqual(samplesOf(entries), [entries[0], entries[2]]);
});
