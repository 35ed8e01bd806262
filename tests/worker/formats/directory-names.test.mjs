import assert from "node:assert/strict";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { basename, dirname, join } from "node:path";
import { test } from "node:test";
import { contentFrom } from "../../../worker/model/entry.ts";
import { mergeIntoDirectory, writeDirectory } from "../../../worker/formats/directory/writer.ts";
import { createFiles } from "../../support/archives.mjs";
import { withRequest } from "../../support/request.mjs";

const itemsOf = (paths) =>
  paths.map((path) => ({ type: "file", path, origin: `//:${path}`, content: contentFrom(path) }));
const run = (writer, root, paths) => withRequest((r) => writer(r, "out", itemsOf(paths), { wipe: true }), { root });

const ALIKE = [
  [["a/README", "a/Readme"], /"a\/README" from \/\/:a\/README and "a\/Readme" from \/\/:a\/Readme differ only in case/],
  [["Lib/a", "lib/b"], /"Lib" from \/\/:Lib\/a and "lib" from \/\/:lib\/b differ only in case/],
  [["bin/a", "BIN"], /"bin" from \/\/:bin\/a and "BIN" from \/\/:BIN differ only in case/],
  [["É", "é"], /differ only in case/],
  [["\u00e9", "e\u0301"], /differ only in their Unicode form/],
];

/** Makes look-ups behave as on macOS. Linux has such disks only with options that a test cannot count on. */
function ignoreCase(context) {
  const { lstatSync } = fs;
  const fold = (name) => name.normalize().toLowerCase();
  context.mock.method(fs, "lstatSync", (path, options) => {
    const stored = fs.readdirSync(dirname(path)).find((name) => fold(name) === fold(basename(path)));
    return lstatSync(stored ? join(dirname(path), stored) : path, options);
  });
  syncBuiltinESMExports();
  context.after(() => {
    context.mock.restoreAll();
    syncBuiltinESMExports();
  });
}

test("two names that the disk takes as one are an error, before anything is written or wiped", async (context) => {
  ignoreCase(context);
  for (const [paths, message] of ALIKE) {
    const [fresh, used] = [createFiles(), createFiles({ "out/old": "" })];
    await assert.rejects(run(writeDirectory, fresh, paths), message);
    assert.deepEqual(fs.readdirSync(fresh), []);
    await assert.rejects(run(mergeIntoDirectory, used, paths), message);
    assert.deepEqual(fs.readdirSync(join(used, "out")), ["old"]);
  }
});

test("a disk that tells the names apart gets both files", async () => {
  for (const [paths] of ALIKE) {
    for (const writer of [writeDirectory, mergeIntoDirectory]) {
      const root = createFiles();
      await run(writer, root, paths);
      const texts = paths.map((path) => fs.readFileSync(join(root, "out", path), "utf8"));
      assert.deepEqual(texts, paths);
      assert.deepEqual(fs.readdirSync(root), ["out"]);
    }
  }
});
