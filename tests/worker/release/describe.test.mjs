import assert from "node:assert/strict";
import { test } from "node:test";
import { licenseOf } from "../../../worker/release/components.ts";
import { describeSbom } from "../../../worker/release/sbom/describe.ts";
import { identityOf } from "../../../worker/release/sbom/identity.ts";
import { graphOf } from "../../support/components.mjs";

/** `owners` has the label of each path. Gives a line for each file: its purls, with `+` if within it and `~` if loaded. */
function describe(graph, owners, { found = [], modules = {}, version = "", project, count = 1 } = {}) {
  const warnings = [];
  const files = Object.keys(owners).map((path) => ({ path }));
  const subject = { fileName: "app.tar.gz", version, files, found, mtime: 0, ownerOf: (path) => owners[path] };
  const sbom = describeSbom({ report: { warn: (text) => warnings.push(text) } }, Array(count).fill(subject), {
    graph,
    target: "//app:tar",
    modules: new Map(Object.entries(modules)),
    project,
  });
  const purls = (sign, components) => components.map(({ purl }) => sign + purl.slice(4));
  const lines = sbom.packages[0].files.map(({ from, contains, linked }) =>
    [...purls("", from), ...purls("+", contains), ...purls("~", linked)].join(" "),
  );
  return { ...sbom, warnings, lines };
}

const shipped = (type, name, version, evidence, more) => ({
  name,
  version,
  purl: `pkg:${type}/${name}@${version}`,
  evidence,
  ...more,
});

test("a repository that declares nothing is the package that its metadata names", () => {
  const [wheel, runtime] = ["@@p++pip+pypi_312_typing_extensions//:", "@@p++python+python_3_12//:"];
  const graph = graphOf({ "//app:bin": { parts: [`${wheel}t.py`, "@@p++pip+pypi_312_other//:o.py"] } });
  const owners = {
    bin: "//app:bin",
    "t.py": `${wheel}t.py`,
    "t/META": `${wheel}m`,
    "t/v/META": `${wheel}v`,
    python: `${runtime}p`,
    "os.py": `${runtime}o`,
    "pip/META": `${runtime}m`,
    "pip/a.py": `${runtime}a`,
    made: "",
  };
  const found = [
    shipped("pypi", "typing", "1", "t/v/META"),
    shipped("pypi", "typing-extensions", "4", "t/META"),
    shipped("pypi", "extensions", "1", "t/v/META"),
    shipped("pypi", "pip", "24", "pip/META", { paths: ["pip"] }),
    shipped("generic", "python", "3.12.1", "python"),
  ];
  assert.deepEqual(describe(graph, owners, { found }).lines, [
    "+generic/pypi_312_other",
    ...Array(2).fill("pypi/typing-extensions@4"),
    "pypi/extensions@1 pypi/typing@1",
    ...Array(2).fill("generic/python@3.12.1"),
    ...Array(2).fill("pypi/pip@24"),
    "",
  ]);
});

test("an npm package in the user's repository is not the user's, nor linked into those that need it", () => {
  const source = (version) => `@@js++npm+npm__ms__${version}//:package.tgz`;
  const graph = graphOf(
    {
      "//:old": { parts: [source("2.0.0")], declarations: ["//:own"] },
      "//:new": { parts: [source("2.1.3"), "//:old"], declarations: ["//:own"] },
    },
    { "//:own": { name: "mine" } },
  );
  const found = [
    shipped("npm", "ms", "2.1.3", "new/p", { paths: ["new"] }),
    shipped("npm", "ms", "2.0.0", "old/p", { paths: ["old"] }),
  ];
  const { lines, components } = describe(
    graph,
    { "new/p": "//:new", "old/p": "//:old", "old/a.js": "//:old" },
    { found },
  );
  assert.deepEqual(lines, ["npm/ms@2.1.3", "npm/ms@2.0.0", "npm/ms@2.0.0"]);
  assert.equal(components.length, 2);
});

test("a declaration and the metadata of the same package are one component, and another version is another", () => {
  const declarations = {
    "//vendor:a": { name: "A", license: "MIT", supplier: "Declared" },
    "//vendor:b": { purl: "pkg:pypi/b?x=y" },
    "//vendor:c": { name: "c", version: "1" },
    "//vendor:d": { purl: "pkg:npm/d@2" },
  };
  const names = ["a", "b", "c", "d"];
  const graph = graphOf(
    Object.fromEntries(names.map((name) => [`//${name}:x`, { declarations: [`//vendor:${name}`] }])),
    declarations,
  );
  const found = names.map((name) => shipped("pypi", name, "2", name, { license: "ISC", supplier: "Found" }));
  const { lines, components } = describe(graph, Object.fromEntries(names.map((name) => [name, `//${name}:x`])), {
    found,
  });
  assert.deepEqual(lines, ["pypi/a@2", "pypi/b@2?x=y", "generic/c@1 pypi/c@2", "npm/d@2 pypi/d@2"]);
  assert.deepEqual(
    components.slice(0, 2).map((one) => `${licenseOf(one).license} ${one.supplier}`),
    ["MIT Declared", "ISC Found"],
  );
});

test("a module has its version, unless it declares one or the component is only a part of it", () => {
  const graph = graphOf(
    Object.fromEntries(
      ["@@b+//", "@@c+//", "@@d+//part", "@@f+//"].map((place) => [`${place}:x`, { declarations: [`${place}:l`] }]),
    ),
    {
      "@@b+//:l": { license: "MIT" },
      "@@c+//:l": { version: "9" },
      "@@d+//part:l": {},
      "@@f+//:l": { purl: "pkg:github/o/f" },
    },
  );
  const modules = Object.fromEntries(
    [..."abcdef"].map((name) => [`@@${name}+`, { name, version: name === "e" ? "" : "1.2" }]),
  );
  const owners = { a: "@@a+//sub:x", b: "@@b+//:x", c: "@@c+//:x", d: "@@d+//part:x", e: "@@e+//:x", f: "@@f+//:x" };
  assert.deepEqual(describe(graph, owners, { modules }).lines, [
    "bazel/a@1.2",
    "bazel/b@1.2",
    "generic/c@9",
    "generic/part",
    "generic/e",
    "github/o/f@1.2",
  ]);
  const far = { name: "", version: "", isOutOfReach: true };
  const { warnings } = describe(graph, owners, { modules: { ...modules, "@@a+": far, "@@c+": far } });
  assert.match(warnings.join("\n"), /^a has no version, since a remote executor [^\n]*$/);
});

test("the project's own component has the package's version, and no other has", () => {
  const cases = [
    ["//:license", {}, "generic/app@2"],
    ["//:license", { name: "mine", version: "0" }, "generic/mine@2"],
    ["//app:default", { purl: "pkg:github/o/mine" }, "github/o/mine@2"],
    ["//lib:l", { name: "App" }, "generic/App@2"],
    ["//:license", { purl: "pkg:github/o/mine@1" }, "github/o/mine@1"],
    ["//:zlib_license", { name: "zlib" }, "generic/zlib"],
    ["//lib:license", { name: "lib" }, "generic/lib"],
    ["//vendor/app:license", {}, "generic/app"],
  ];
  const purlOf = (label, said, version, overrides) => {
    const graph = graphOf(
      { "//app:tar": { declarations: ["//app:default"] }, "//x:x": { declarations: [label] } },
      { [label]: said },
      overrides,
    );
    return describe(graph, { x: "//x:x" }, { version }).lines[0];
  };
  assert.deepEqual(
    cases.map(([label, said]) => purlOf(label, said, "2")),
    cases.map((one) => one[2]),
  );
  assert.equal(purlOf("//:license", { name: "mine", version: "1" }, ""), "generic/mine@1");
  assert.equal(purlOf("//:license", { name: "zlib" }, "2", { "@@zlib+//": "//:license" }), "generic/zlib");
});

test("what lies below a shared library is loaded by a program, and held by the library and by an archive", () => {
  const graph = graphOf(
    {
      "//app:tar": { parts: ["//app:bin"], packs: true },
      "//app:bin": { parts: ["//app:wrapper", "@@s+//:a.c"] },
      "//app:wrapper": { parts: ["//app:so"], shared: ["//app:so"] },
      "//app:so": { parts: ["@@d+//:a.c"] },
    },
    {},
  );
  assert.deepEqual(describe(graph, { a: "//app:bin", b: "//app:so", c: "//app:tar" }).lines, [
    "+generic/s ~generic/d",
    "+generic/d",
    "+generic/d +generic/s",
  ]);
});

test("a purl without the namespace of its type gets a warning, and a wrong purl or CPE is refused", () => {
  const run = (said) =>
    describe(graphOf({ "//v:x": { declarations: ["//v:l"] } }, { "//v:l": said }), { x: "//v:x" }).warnings;
  assert.deepEqual(
    ["pkg:maven/g/a@1", "pkg:npm/a@1", "pkg:golang/x.org/a"].flatMap((purl) => run({ purl, cpe: "cpe:/a:g:a:1" })),
    [],
  );
  for (const purl of ["pkg:maven/a@1", "pkg:golang/a"])
    assert.match(run({ purl })[0], /^\/\/v declares pkg:.* without the namespace/);
  assert.throws(() => run({ purl: "pkg:npm/%zz" }), /\/\/v:l: "pkg:npm\/%zz" is no purl/);
  assert.throws(() => run({ cpe: "cpe:2.3:a:zlib:zlib" }), /\/\/v:l: "cpe:2.3:a:zlib:zlib" is no CPE/);
});

test("an archive takes its project's name and version, but layers keep their names", () => {
  const project = { package: "shop", version: "3" };
  const purlOf = (options) => describe(graphOf({}), {}, options).packages[0].purl;
  assert.deepEqual(
    [{}, { project }, { project, version: "4" }, { project, count: 2 }].map(purlOf),
    ["app", "shop@3", "shop@4", "app@3"].map((one) => `pkg:generic/${one}`),
  );
});

function identity(type, fields, project) {
  const { purl, supplier, license, url, dependencies } = identityOf(
    { name: "app", version: "1", purl: `pkg:${type}/app@1`, fields },
    project,
  );
  return [purl, supplier, license, url, ...dependencies.map((one) => Object.values(one).join(": "))];
}

test("each format's fields give the supplier and the dependencies", () => {
  const deb = {
    Maintainer: "Jörg's Team <t@b.org>",
    Homepage: "",
    "pre-depends": "dpkg",
    Depends: "libc6 (>= 2),\n a:any | b, libc6(<< 3)",
    Suggests: "c",
  };
  assert.deepEqual(
    identity("deb", Object.entries(deb), { maintainer: "Other", homepage: "https://p", license: "MIT" }),
    [
      "pkg:deb/j%C3%B6rg-s-team/app@1",
      deb.Maintainer,
      "MIT",
      "https://p",
      "dpkg: dpkg",
      "libc6: libc6 (>= 2), libc6(<< 3)",
      "a: a:any | b",
      "b: a:any | b",
    ],
  );
  const requires = [
    "rpmlib(X) <= 1 [rpmlib]",
    "rtld(GNU_HASH)",
    "config(app) = 1 [config]",
    "/bin/sh [interp,post]",
    "libc.so.6()(64bit)",
    "libc.so.6(V)(64bit)",
    "(a or b)",
    "perl(A) >= 1",
  ];
  const rpm = {
    LICENSE: "ISC",
    URL: "https://r",
    REQUIRES: requires.join("\n"),
    PROVIDES: "app = 1\nconfig(app) = 1 [config]",
  };
  assert.deepEqual(identity("rpm", Object.entries(rpm)), [
    "pkg:rpm/app/app@1",
    "",
    "ISC",
    "https://r",
    "/bin/sh: /bin/sh",
    "libc.so.6: libc.so.6()(64bit), libc.so.6(V)(64bit)",
    "(a or b): (a or b)",
    "perl(A): perl(A) >= 1",
  ]);
  const wheel = [
    ["Author", "Ann"],
    ["License", "MIT"],
    ["Requires-Dist", "A_b[x]>=1"],
    ["Requires-Dist", 'c; extra == "test"'],
  ];
  assert.deepEqual(identity("pypi", wheel), ["pkg:pypi/app@1", "Ann", "MIT", "", "A_b: A_b[x]>=1: pkg:pypi/a-b"]);
});
