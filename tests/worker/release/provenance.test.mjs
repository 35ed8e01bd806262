import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { join } from "node:path";
import { test } from "node:test";
import { describeFiles, Origins } from "../../../worker/release/provenance.ts";
import { Cache } from "../../../worker/runtime/cache.ts";
import { createFiles } from "../../support/archives.mjs";
import { withRequest } from "../../support/request.mjs";

const of = (...sources) => ({ sources, description: {} });

test("a file is followed through merged archives, payloads and a specification's directory", () => {
  const origins = new Origins(
    new Map([
      ["inner.tar", of(["bin/a", "src/a"])],
      ["spec.contents", of(["bin/b", "src/b"])],
      [
        "outer.tar",
        of(
          ["usr/bin/a", "inner.tar", "bin/a"],
          ["usr/bin/b", "spec.contents/bin/b"],
          ["usr/bin/c", "spec.contents2bin/b"],
          ["usr/bin/d", "foreign.tar", "d"],
        ),
      ],
    ]),
    new Map([["app.deb", "outer.tar"]]),
  );
  assert.deepEqual(
    ["a", "b", "c", "d", "e"].map((name) => origins.sourceOf("app.deb", `usr/bin/${name}`)),
    ["src/a", "src/b", "spec.contents2bin/b", "foreign.tar", "outer.tar"],
  );
});

test("a warm worker gives a file its own checksums, and not those of the archive that holds it", async () => {
  const path = join(createFiles({ archive: "whole" }), "archive");
  const digest = hash("sha256", "whole");
  const entries = [
    { type: "file", path: "whole", mtime: 0, content: { path, size: 5, digest } },
    { type: "file", path: "hole", mtime: 0, content: { path, size: 4, offset: 1, digest } },
  ];
  const expected = entries.map(({ path: text }) => ({
    path: text,
    sha1: hash("sha1", text),
    sha256: hash("sha256", text),
  }));
  await withRequest(
    async (request) => {
      for (const _ of ["cold", "warm"]) assert.deepEqual((await describeFiles(request, entries)).files, expected);
    },
    { cache: new Cache(2 ** 20) },
  );
});
