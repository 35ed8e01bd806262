import assert from "node:assert/strict";
import { test } from "node:test";
import { arrangeForDpkg, formatMd5sums } from "../../../../worker/formats/deb/payload.ts";
import { withRequest } from "../../../support/request.mjs";

const entry = (type, path, target) => ({ type, path, target, origin: "data.tar", attributes: {} });
const arrange = (...entries) => withRequest((request) => arrangeForDpkg(request, entries));
const listed = ({ entries }) =>
  entries.slice(1).map(({ type, path, target = "" }) => `${type} ${path} ${target}`.trim());

test("a chain of hard links in dpkg's order needs no repair, and each name has the file's checksum", async () => {
  const arranged = await arrange(entry("file", "a"), entry("hardlink", "b", "a"), entry("hardlink", "c", "b"));
  assert.equal(arranged.repaired, undefined);
  assert.equal(formatMd5sums(arranged.entries, ["", "sum", "", ""]), "sum  a\nsum  b\nsum  c\n");
});

test("a hard link moves behind its file, and one to a symlink becomes a symlink", async () => {
  const arranged = await arrange(
    entry("hardlink", "early", "file"),
    entry("file", "file"),
    entry("symlink", "link", "file"),
    entry("hardlink", "twin", "link"),
  );
  assert.deepEqual(listed(arranged), [
    "file ./file",
    "symlink ./link file",
    "hardlink ./early ./file",
    "symlink ./twin file",
  ]);
  assert.match(arranged.repaired, /"early" does not follow a regular file/);
});

test("a hard link to nothing, or to a directory, is an error", async () => {
  for (const others of [[], [entry("dir", "other")]])
    await assert.rejects(arrange(...others, entry("hardlink", "link", "other")), /data.tar: .* names no file/);
});
