import assert from "node:assert/strict";
import { test } from "node:test";
import { Origins } from "../../../worker/release/provenance.ts";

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
