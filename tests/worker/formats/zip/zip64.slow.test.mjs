import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { METHODS } from "../../../../worker/formats/zip/methods.ts";
import { readZip } from "../../../../worker/formats/zip/reader.ts";
import { writeZip } from "../../../../worker/formats/zip/writer.ts";
import { createFiles } from "../../../support/archives.mjs";
import { prose } from "../../../support/codecs.mjs";
import { withRequest } from "../../../support/request.mjs";
import { file, tool, zipTo } from "../../../support/zip.mjs";

const HUGE = 2 ** 32 + 5;
const HUGE_CRC = 0xaf9a0869;
const LIST = "import sys, zipfile; print(*zipfile.ZipFile(sys.argv[1]).namelist(), sep='\\n')";
const PRINT = "import sys, zipfile; sys.stdout.buffer.write(zipfile.ZipFile(sys.argv[1]).read(sys.argv[2]))";

function assertListed(zip, names) {
  const listers = [
    ["unzip", "-Z1"],
    ["bsdtar", "-tf"],
    ["jar", "tf"],
    ["python3", "-c", LIST],
  ];
  for (const [command, ...args] of listers) {
    assert.ok(tool(command, [...args, zip]) === `${names.join("\n")}\n`, `${command} lists other names`);
  }
}

function assertExtracted(zip, name, text) {
  const cwd = createFiles();
  tool("jar", ["xf", zip, name], { cwd });
  assert.ok(fs.readFileSync(join(cwd, name), "utf8") === text, "jar");
  for (const [command, ...args] of [
    ["unzip", "-p"],
    ["bsdtar", "-xOf"],
    ["python3", "-c", PRINT],
  ]) {
    assert.ok(tool(command, [...args, zip, name]) === text, command);
  }
}

function hugeSparseFile(root) {
  fs.writeFileSync(join(root, "huge"), "start");
  fs.truncateSync(join(root, "huge"), HUGE);
  return file("huge", "", { content: { path: join(root, "huge"), size: HUGE } });
}

/** Leaves holes in `output` where it would write long runs of zeros. */
function makeSparse(output) {
  const zeros = Buffer.alloc(2 ** 20);
  output.write = (bytes) => {
    const skipped = zeros.equals(bytes) ? bytes.length - 1 : 0;
    output.writeAt(bytes.subarray(skipped), output.size + skipped);
  };
  return output;
}

test("more than 65,535 entries", async () => {
  const names = Array.from({ length: 65_540 }, (_, index) => `f${index}`);
  const entries = names.map((name) => file(name, name));
  const zip = await zipTo(join(createFiles(), "a.zip"), entries, { method: "stored" });
  assertListed(zip, names);
  assertExtracted(zip, "f65539", "f65539");
  assert.equal((await withRequest((request) => readZip(request, zip))).at(-1).path, "f65539");
});

test("a stored member past 4 GiB, and members that start beyond it", async () => {
  const root = createFiles();
  const zip = join(root, "a.zip");
  const large = prose(2_500_000).toString();
  // As a merged member it is copied, which costs far less than cutting it into chunks once more.
  const huge = { ...hugeSparseFile(root), packing: { ...METHODS.stored, crc: HUGE_CRC, rawSize: HUGE } };
  const entries = [file("before", "1"), huge, file("small", "2"), file("large", large)];
  await withRequest((request) => writeZip(request, makeSparse(request.outputs.create(zip)), entries));
  assertListed(zip, ["before", "huge", "small", "large"]);
  assertExtracted(zip, "small", "2");
  assertExtracted(zip, "large", large);
  assert.match(tool("unzip", ["-v", zip]), new RegExp(`${HUGE} +Stored +${HUGE} `));
});

test("a deflated member past 4 GiB, which stays whole when it is copied into another zip", async () => {
  const root = createFiles();
  const first = await zipTo(join(root, "a.zip"), [hugeSparseFile(root), file("after", "2")], { level: 1 });
  const copy = await zipTo(join(root, "b.zip"), await withRequest((request) => readZip(request, first)));
  assert.ok(fs.readFileSync(copy).equals(fs.readFileSync(first)));
  assertListed(copy, ["huge", "after"]);
  assertExtracted(copy, "after", "2");
  // From a pipe, bsdtar checks the data against the sizes and the CRC in the local header.
  tool("bsdtar", ["-xOf", "-", "huge"], { input: fs.readFileSync(copy), stdio: ["pipe", "ignore", "pipe"] });
  assert.match(tool("unzip", ["-v", copy]), new RegExp(`${HUGE} +Defl.* ${HUGE_CRC.toString(16)} `));
});
