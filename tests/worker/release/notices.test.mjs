import assert from "node:assert/strict";
import { test } from "node:test";
import { formatCopyright, formatNotices } from "../../../worker/release/notices.ts";
import { saved } from "../../support/actions.mjs";
import { graphOf } from "../../support/components.mjs";
import { withRequest } from "../../support/request.mjs";

function componentsOf(declarations) {
  const labels = Object.keys(declarations);
  const graph = graphOf(
    Object.fromEntries(labels.map((label) => [`${label}_x`, { declarations: [label] }])),
    declarations,
  );
  return labels.flatMap((label) => graph.of(`${label}_x`));
}

function noticesOf(bytes) {
  const text = saved(bytes, "LICENSE");
  return withRequest((request) => {
    const written = formatNotices(request, componentsOf({ "//a:l": { license: "MIT", text } }));
    return { body: written.split("=\n\n")[1], messages: String(request.report).replace(text, "PATH") };
  });
}

test("a licence text comes out clean, or gets a warning that names it", async () => {
  for (const text of [
    "© Jörg\nline\n",
    "\uFEFF\r\n© Jörg\r\nline\r\n\r\n",
    "© Jörg\rline",
    Buffer.from("\uFEFF© Jörg\r\nline", "utf16le"),
  ]) {
    assert.deepEqual(await noticesOf(text), { body: "© Jörg\nline\n", messages: "" });
  }
  for (const encoding of ["latin1", "utf16le"]) {
    const { body, messages } = await noticesOf(Buffer.from("© Jörg\r\nline", encoding));
    assert.equal(body, "© Jörg\nline\n");
    assert.match(messages, /warning: the licence text PATH is not UTF-8/);
  }
});

test("a copyright file has the user's own paragraph first, and choices in Debian's syntax", async () => {
  const components = componentsOf({
    "@@zlib+//:l": { license: "(MIT OR House rules) AND Zlib", version: "1" },
    "//vendor/a b:l": { license: "GPL-2.0+ WITH Classpath-exception-2.0", text: saved("One\n\nTwo") },
    "//:l": { licenses: [{ kinds: [], text: null, copyright: "2020 Us" }] },
  });
  const text = await withRequest((request) => formatCopyright(request, components, "//"));
  assert.deepEqual(text.match(/^(?:Files|License|Copyright): .*/gm), [
    "Files: *",
    "Copyright: 2020 Us",
    "License: other",
    "Files: external/zlib+/*",
    "Copyright: The authors of zlib",
    "License: MIT and Zlib or House-rules and Zlib",
    "Files: vendor/a?b/*",
    "Copyright: The authors of a b",
    "License: GPL-2.0+ with Classpath-2.0 exception",
  ]);
  assert.ok(text.endsWith("exception\n One\n .\n Two\n"));
});
