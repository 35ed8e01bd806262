import assert from "node:assert/strict";
import { test } from "node:test";
import { graphOf } from "../../support/components.mjs";

const DECLARATIONS = Object.fromEntries([..."abc"].map((name) => [`//l:${name}`, { name }]));
const under = (name, more) => ({ declarations: [`//l:${name}`], ...more });
const namesOf = (components) => components.map(({ name, undeclared }) => (undeclared ? `${name}?` : name)).join(" ");

function assertOwners(graph, expected) {
  const found = Object.keys(expected).map((label) => [label, namesOf(graph.of(label))]);
  assert.deepEqual(Object.fromEntries(found), expected);
}

test("a source file takes the declaration of its target, its package or its repository", () => {
  const targets = {
    "//agree:x": under("a", { parts: ["//other:file"] }),
    "//agree:y": under("a"),
    "//differ:x": under("a", { data: ["//differ:listed"] }),
    "//differ:y": under("b"),
    "//own:x": under("a"),
    "//own:y": {},
    "//vendor/v:x": under("b"),
    "//vendor/v:y": {},
    "//:x": under("a"),
    "@@r+//:x": under("c"),
  };
  assertOwners(graphOf(targets, DECLARATIONS), {
    "//agree:file": "a",
    "//other:file": "",
    "//differ:listed": "a",
    "//differ:file": "",
    "//own:file": "",
    "//vendor/v:file": "b",
    "//vendor/v:y": "v?",
    "//third_party/t/sub:file": "t?",
    "@@r+//sub:file": "c",
    "@@s+//sub:file": "s?",
  });
});

test("the most exact override wins, and only an exact one beats a target's own declaration", () => {
  const overrides = { "//p": "//l:a", "//p/q": "//l:b", "//p:forced": "//l:b", "@@r+//": "//l:c" };
  assertOwners(graphOf({ "//p:kept": under("c"), "//p:forced": under("c") }, DECLARATIONS, overrides), {
    "//p:file": "a",
    "//p/q/r:file": "b",
    "//pq:file": "",
    "//p:kept": "c",
    "//p:forced": "b",
    "@@r+//sub:file": "c",
  });
});

test("declarations are one component unless their names or purls differ", () => {
  const group = (...all) => {
    const declarations = Object.fromEntries(all.map((one, index) => [`//l:${index}`, one]));
    return namesOf(graphOf({ "//:x": { declarations: Object.keys(declarations) } }, declarations).of("//:x"));
  };
  assert.equal(group({}, { name: "a" }, { name: "a" }, { name: "b" }), "a b");
  assert.equal(group({ name: "a" }, { name: "b", purl: "pkg:npm/b" }), "a");
  assert.equal(group({ name: "b", purl: "pkg:npm/b" }, { name: "a" }), "b");
  assert.equal(group({ purl: "pkg:npm/a" }, { purl: "pkg:npm/a" }, { purl: "pkg:npm/b" }), "a b");
});

test("a shared library's symlink is the library's, and not the program's", () => {
  const graph = graphOf({ "//:bin": { shared: ["//v:lib/libz.so"] } });
  assert.deepEqual(
    ["_solib/x/libz.so", "out/bin"].map((path) => graph.makerOf(path, "//:bin")),
    ["//v:lib/libz.so", "//:bin"],
  );
});

test("data is within a package and not within a program, and the path to it is the shortest", () => {
  const graph = graphOf(
    {
      "//:all": { data: ["//:tar"] },
      "//:tar": { parts: ["//:long", "//:bin"], packs: true },
      "//:long": { parts: ["//:bin"] },
      "//:bin": under("a", { parts: ["//:lib", "@@empty+//:rule"], data: ["//:asset"] }),
      "//:lib": under("b"),
      "//:asset": under("c"),
      "@@empty+//:rule": {},
      "//:both": { parts: ["//:bin", "//:tar"] },
    },
    DECLARATIONS,
  );
  assert.deepEqual(
    ["//:bin", "//:tar", "//:both"].map((label) => namesOf(graph.within(label))),
    ["b", "a b c", "a b c"],
  );
  const [asset] = graph.of("//:asset");
  assert.deepEqual(graph.pathTo(asset, "//:tar", ["//:lib", "//:all"]), ["//:all", "//:tar", "//:bin", "//:asset"]);
  assert.deepEqual(graph.pathTo(asset, "//:asset", ["//:lib"]), ["//:asset"]);
});
