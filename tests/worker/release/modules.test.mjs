import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import findModules from "../../../worker/actions/modules.ts";
import { parseModule } from "../../../worker/release/modules.ts";
import { saved } from "../../support/actions.mjs";
import { newDirectory } from "../../support/archives.mjs";
import { withRequest } from "../../support/request.mjs";

test("a module's file is linked, and a remote executor's lack of it is told from the module's", async () => {
  const directory = newDirectory();
  for (const name of ["a+", "bare+", "files"]) fs.mkdirSync(join(directory, name));
  const here = join(directory, "files/place.json");
  fs.writeFileSync(here, JSON.stringify({ directory }));
  const file = join(directory, "a+/MODULE.bazel");
  async function modulesFrom(place) {
    const outputs = ["a+", "bare+"].map((name) => join(newDirectory(), name));
    fs.writeFileSync(file, 'module(name = "a", version = "1")');
    await withRequest((request) => findModules({ outputs, place }, request));
    fs.writeFileSync(file, 'module(name = "a", version = "2")');
    return outputs.map((path) => parseModule(fs.readFileSync(path, "utf8")));
  }
  const unknown = { name: "", version: "" };
  assert.deepEqual(await modulesFrom(here), [{ name: "a", version: "2" }, unknown]);
  const copy = saved(fs.readFileSync(here), "place.json");
  assert.deepEqual(await modulesFrom(copy), Array(2).fill({ ...unknown, isOutOfReach: true }));
});
