import assert from "node:assert/strict";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import * as fc from "fast-check";
import { contentFrom } from "../../../../worker/model/entry.ts";
import { PackagingError } from "../../../../worker/common/errors.ts";
import { readDeb } from "../../../../worker/formats/deb/reader.ts";
import { writeDeb } from "../../../../worker/formats/deb/writer.ts";
import { dpkgDeb } from "../../../support/dpkg.mjs";
import { withRequest } from "../../../support/request.mjs";

const scratch = fs.mkdtempSync(join(tmpdir(), "deb-reader-"));
after(() => fs.rmSync(scratch, { recursive: true }));

const CONTROL = "Package: demo\nVersion: 1\nArchitecture: all\nMaintainer: m\nDescription: First\n Second\n";
const tree = join(scratch, "tree");
fs.mkdirSync(join(tree, "DEBIAN"), { recursive: true });
fs.chmodSync(join(tree, "DEBIAN"), 0o755);
fs.writeFileSync(join(tree, "DEBIAN/control"), CONTROL);
fs.writeFileSync(join(tree, "DEBIAN/postinst"), "\0", { mode: 0o755 });
fs.writeFileSync(join(tree, "file"), "odd");

const path = join(scratch, "demo.deb");
const read = () => withRequest((request) => readDeb(request, path, { scratchBeside: path }));

function builtByDpkg(codec) {
  dpkgDeb(`-Z${codec}`, "--build", tree, path);
  return fs.readFileSync(path);
}

for (const codec of ["gzip", "xz", "zstd", "none"]) {
  test(`reads what dpkg-deb builds with ${codec}`, async () => {
    builtByDpkg(codec);
    const deb = await read();
    assert.equal(deb.codec, codec);
    assert.deepEqual(
      deb.entries.map((entry) => [entry.path, entry.content?.size]),
      [
        [".", undefined],
        ["./file", 3],
      ],
    );
    assert.deepEqual(deb.fields.at(-2), ["Description", "First\n Second"]);
    assert.match(deb.fields.at(-1).join(), /^postinst,1 bytes with SHA-256 6e340b9c/);
  });
}

test("what is written is read back, with each directory before its contents", async () => {
  const segment = fc.constantFrom("a", "b c", "é", "x".repeat(120));
  const files = fc.array(fc.tuple(fc.array(segment, { maxLength: 3 }), fc.uint8Array({ maxLength: 600 })));
  const property = fc.asyncProperty(files, fc.constantFrom("gzip", "none"), async (given, codec) => {
    const common = {
      type: "file",
      mode: 0o644,
      uid: 0,
      gid: 0,
      user: "",
      group: "",
      mtime: 0,
      attributes: {},
      origin: "",
    };
    const entries = given.map(([parents, bytes], index) => ({
      ...common,
      path: [...parents, index].join("/"),
      content: contentFrom(bytes),
    }));
    const control = { package: "demo", version: "1", maintainer: "m", description: "d" };
    await withRequest((request) =>
      writeDeb(request, request.outputs.create(path), { control, payload: { entries, codec } }),
    );
    const stored = (await read()).entries;
    assert.deepEqual(
      stored.filter(({ type }) => type === "file").map((entry) => [entry.path, entry.content?.size ?? 0]),
      entries.map((entry) => [`./${entry.path}`, entry.content.size]),
    );
    const names = stored.map((entry) => entry.path);
    return names.every((name, index) => name === "." || names.slice(0, index).includes(name.replace(/\/[^/]*$/, "")));
  });
  await fc.assert(property, { seed: 4, numRuns: 40 });
});

test("a damaged deb gives a clear error or a result", async () => {
  const whole = builtByDpkg("none");
  // Most of an uncompressed deb is padding, so damage aims at the bytes that say something.
  const places = [...whole.keys()].filter((index) => whole[index] !== 0);
  const edits = fc.array(fc.tuple(fc.constantFrom(...places), fc.constantFrom(...Buffer.from("\0\n 09:-/é"))), {
    maxLength: 3,
  });
  const property = fc.asyncProperty(
    edits,
    fc.oneof(fc.constant(whole.length), fc.constantFrom(...places)),
    async (changes, length) => {
      const bytes = Buffer.from(whole);
      for (const [at, byte] of changes) bytes[at] = byte;
      fs.writeFileSync(path, bytes.subarray(0, length));
      return read().then(
        ({ entries }) => Array.isArray(entries),
        (error) => error instanceof PackagingError && error.message.includes(path),
      );
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 400 * Number(process.env.FUZZ_SCALE ?? 1) });
});
