import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { PackagingError } from "../../../../worker/common/errors.ts";
import { escapeWord, unescapeWord } from "../../../../worker/formats/mtree/escape.ts";
import { createFolder, detailsOf, namesIn } from "./support.mjs";

const RUNS = Number(process.env.FUZZ_SCALE ?? 1);
const folder = createFolder({ "in/a": "alpha" });

test("any name becomes one printable word, and comes back", async () => {
  const name = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: fc.constantFrom(..."\\ #\n0s7é") }));
  const property = fc.property(name, (text) => {
    fc.pre(!text.includes("\0"));
    assert.match(escapeWord(text), /^[!"$-~]*$/);
    assert.equal(unescapeWord(escapeWord(text)), text);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a file reads the same however an editor saved it", async () => {
  const text = "#mtree\n/set mode=0600\n\nd/é type=file \\\n  content=in/a\nd/last type=link link=é\n";
  const expected = await folder.pack(text);
  assert.deepEqual(detailsOf(expected), ["-rw------- 0 0 5 Jan 1 1970 d/é", "lrw------- 0 0 0 Jan 1 1970 d/last -> é"]);
  const windows = `\uFEFF${text.replaceAll("\n", "\r\n")}`;
  const utf16 = Buffer.from(windows, "utf16le");
  for (const saved of [windows, text.trimEnd(), windows.trimEnd(), utf16, Buffer.from(utf16).swap16()]) {
    assert.deepEqual(await folder.pack(saved), expected);
  }
  await assert.rejects(folder.pack(Buffer.from(text, "latin1")), /spec is not valid UTF-8/);
});

test("a name without a slash goes inside the last such directory", async () => {
  const lines = ["/set type=dir", "usr", "bin", "sh type=file", "..", "etc/", "lib", "..", "..", "..", "tmp"];
  assert.deepEqual(namesIn(await folder.pack(lines)), ["usr/", "usr/bin/", "usr/bin/sh", "etc/", "usr/lib/", "tmp/"]);
});

test("an error names the line on which its entry starts", async () => {
  for (const [line, message] of [
    ["a b type=file", /unknown keyword "b" \(a space in a name is written \\040\)/],
    ["a type=file \\\n mode=rw", /mode must be an octal number/],
    ["a type=socket", /type must be one of file, dir/],
    ["a type=file uid=4294967296", /uid must be a decimal number/],
    ["a type=file time=noon", /time must be seconds/],
    ["a type=char device=1,2", /device must be native,MAJOR,MINOR/],
    ["a type", /"type" needs a value/],
    ["a type=file optional=1", /"optional" takes no value/],
    ["a type=file xattr.user.a=?", /must be base64/],
    ["/usr/bin type=dir", /write a path without its leading slash/],
    ["/unset colour", /unknown keyword "colour"/],
    ["\\057etc type=dir", /can lead outside/],
    ["a/../../b type=file", /can lead outside/],
    ["a\\000 type=file", /NUL/],
    ["a\\351 type=file", /do not spell UTF-8/],
    [`${"a/".repeat(300)} type=dir`, /deeper than the limit/],
    [`/set ${Array.from({ length: 65 }, (_, index) => `xattr.${index}=`).join(" ")}`, /more keywords than the limit/],
  ]) {
    await assert.rejects(folder.pack(["# a comment", "./x \\", " type=dir", line]), (error) => {
      assert.match(error.message, /^spec:4: /);
      assert.match(error.message, message);
      return true;
    });
  }
});

test("any text gives a clear error, or an archive and a mutation that reads back", async () => {
  const name = fc.constantFrom("a", "a/b", "./a/", ".", "..", "a/.", "a//b", "in/a", "in", "/set", "/unset all", "#");
  const word = fc.constantFrom(
    ..."type=file type=dir type=link type=char link=a link=../.. link= content=in/a content=in content= size=5".split(
      " ",
    ),
    ..."time=-1.5 time=999999999999999 mode=7777777 uid=0 uname=é optional nochange nlink=2 device=0x803".split(" "),
    ..."flags= xattr.a=YQ== xattr.\\075= md5= \\".split(" "),
  );
  const noise = fc.oneof(
    fc.constantFrom("\\", "\r", "\\0", "\\377", "=", "__proto__=1", "\0"),
    fc.string({ unit: "binary", maxLength: 4 }),
  );
  const words = fc.array(fc.oneof({ weight: 20, arbitrary: word }, noise), { maxLength: 4 });
  const line = fc.tuple(fc.oneof({ weight: 20, arbitrary: name }, noise), words).map((parts) => parts.flat().join(" "));
  let packed = 0;
  const unlessRefused = (promise) =>
    promise.catch((error) => {
      assert.ok(error instanceof PackagingError, error);
      assert.match(error.message, /^spec[^\n]*$/);
    });
  const property = fc.asyncProperty(fc.array(line, { maxLength: 5 }), async (lines) => {
    const spec = ["/set type=dir", ...lines];
    const archive = await unlessRefused(folder.pack(spec));
    if (archive) packed++;
    if (archive) assert.equal(archive.length % 512, 0);
    const written = await unlessRefused(folder.mutate(spec));
    const settled = written && (await folder.mutate(written));
    if (settled) assert.deepEqual(await folder.mutate(settled), settled);
  });
  await fc.assert(property, { seed: 2, numRuns: 600 * RUNS });
  assert.ok(packed > 100, `only ${packed} were valid`);
});
