import assert from "node:assert/strict";
import { basename } from "node:path";
import { test } from "node:test";
import { buildWheel } from "../../../support/actions.mjs";
import { newDirectory } from "../../../support/archives.mjs";
import { fieldIn, filesIn, link, namesIn, python, textFile, textIn } from "../../../support/wheels.mjs";

test("a link becomes a copy of what it leads to, through other links too", async () => {
  const wheel = await buildWheel({}, [
    textFile("pk/real.txt", "text"),
    link("pk/near.txt", "real.txt"),
    link("pk/sub/far.txt", "../near.txt"),
  ]);
  assert.deepEqual(filesIn(wheel), ["pk/near.txt", "pk/real.txt", "pk/sub/far.txt"]);
  for (const name of filesIn(wheel)) assert.equal(textIn(wheel, name), "text");
});

test("a link that leads to nothing in the wheel is an error", async () => {
  for (const target of ["absent", "/pk/real.txt", "a", "../../pk/real.txt"]) {
    await assert.rejects(
      buildWheel({}, [textFile("pk/real.txt"), link("pk/a", target)]),
      /\/\/:files: a wheel holds no links, and "pk\/a" leads to no file in it/,
    );
  }
});

test("the links of a py_binary's virtual environment are left out", async () => {
  const wheel = await buildWheel({}, [
    textFile("pk/main.py"),
    link(".deps/pk/_main.venv/bin/python3", "../../../../python"),
  ]);
  assert.deepEqual([filesIn(wheel), wheel.warnings], [["pk/main.py"], []]);
});

test("the prefixes change the paths of plain targets, and not those of layouts", async () => {
  const paths = [".deps/src/a.py", ".deps/external/other+/src/b.py", ".deps/c.py", "src/d.py", ".data/scripts/e"];
  const wheel = await buildWheel(
    { strip_path_prefixes: ["src/", "src/a"], add_path_prefix: "pk/" },
    paths.map((path) => textFile(path)),
  );
  assert.deepEqual(filesIn(wheel).sort(), ["pk-1.data/scripts/e", "pk/a.py", "pk/b.py", "pk/c.py", "src/d.py"]);
});

test("two files for one path, or a file below a file, are an error", async () => {
  const build = (...paths) =>
    buildWheel(
      {},
      paths.map((path) => textFile(path, path)),
    );
  await assert.rejects(build(".deps/a.py", "a.py"), /"a.py" comes from both/);
  await assert.rejects(build(".deps/a", "a/b/c.py"), /"a\/b\/c.py" lies below the file "a"/);
});

test("the metadata comes last, with RECORD at the very end", async () => {
  const wheel = await buildWheel({}, [textFile(".dist-info/NOTICE"), textFile("z.py")]);
  const info = ["WHEEL", "METADATA", "NOTICE", "RECORD"].map((name) => `pk-1.dist-info/${name}`);
  assert.deepEqual(namesIn(wheel), ["z.py", ...info]);
  assert.match(python(["-m", "wheel", "unpack", "--dest", newDirectory(), wheel.path]), /OK/);
});

test("only a wheel for any platform goes into purelib, and tags with dots are spelled out", async () => {
  const pure = await buildWheel({ tags: ["py2.py3", "none", "any"] });
  assert.deepEqual(fieldIn(pure, "Root-Is-Purelib", "WHEEL"), ["true"]);
  assert.deepEqual(fieldIn(pure, "Tag", "WHEEL"), ["py2-none-any", "py3-none-any"]);
  const native = await buildWheel({ tags: ["cp39", "abi3", "linux-x86_64"] });
  assert.deepEqual(fieldIn(native, "Root-Is-Purelib", "WHEEL"), ["false"]);
  assert.equal(basename(native.path), "pk-1-cp39-abi3-linux_x86_64.whl");
});
