import assert from "node:assert/strict";
import { test } from "node:test";
import { formatCycloneDx } from "../../../worker/release/sbom/cyclonedx.ts";
import { formatSpdx } from "../../../worker/release/sbom/spdx.ts";
import { run } from "../../support/rpm.mjs";

const component = (name, ids, more) => ({
  name,
  version: "1",
  url: "",
  purl: `pkg:generic/${name}@1`,
  cpe: "",
  supplier: "",
  place: `//${name}`,
  licenses: [{ kinds: ids.map((id) => ({ id, conditions: [] })), text: null, copyright: "" }],
  ...more,
});
const CPE = "cpe:2.3:a:zlib:zlib:1:*:*:*:*:*:*:*";
const zlib = component("zlib", ["Zlib"], { cpe: CPE, supplier: "Z. Author <z@example.org> (https://example.org)" });
const both = component("both", ["MIT", "Apache-2.0"], { purl: "pkg:maven/org.example/both@1", url: "no URL" });
const ssl = component("ssl", [], { url: "https://example.org/ssl" });
const file = (path, digit, from, contains = [], linked = []) => ({
  path,
  sha1: digit.repeat(40),
  sha256: digit.repeat(64),
  from,
  contains,
  linked,
});
const files = [file("app", "c", [], [both], [zlib, ssl]), file("zlib.so", "a", [zlib]), file("own", "b", [])];
const app = {
  name: "app",
  version: "2",
  purl: "pkg:generic/app@2",
  fileName: "app.tar",
  sha256: "d".repeat(64),
  supplier: "Team <team@example.org>",
  license: "MIT OR Ours",
  url: "https://example.org/",
  files,
  dependencies: [
    { name: "libc6", requirement: "libc6 (>= 2.34)" },
    { name: "common", requirement: "common" },
  ],
};
const common = { ...app, name: "common", license: "", files: [], dependencies: app.dependencies.slice(0, 1) };
const sbom = {
  packages: [app, common],
  components: [both, ssl, zlib],
  created: "2000-01-01T00:00:00Z",
  textOf: ({ name }) => `The text of ${name}`,
};
const write = (format, changes) => JSON.parse(Buffer.concat(format({ ...sbom, ...changes })));
const byName = (items, pick) => Object.fromEntries(items.map((one) => [one.name, pick(one)]));
const [spdx, cyclonedx] = [write(formatSpdx), write(formatCycloneDx)];

test("SPDX: all the licences of a component, and of what went into a file, apply together", () => {
  assert.deepEqual(
    spdx.packages.slice(0, 5).map(({ licenseDeclared }) => licenseDeclared),
    ["MIT OR LicenseRef-Ours", "NOASSERTION", "MIT AND Apache-2.0", "NOASSERTION", "Zlib"],
  );
  const mixed = [file("a", "a", [zlib], [both]), file("b", "b", [zlib], [ssl]), ...files];
  assert.deepEqual(
    write(formatSpdx, { packages: [{ ...app, files: mixed }] }).files.map(({ licenseConcluded }) => licenseConcluded),
    ["Zlib AND MIT AND Apache-2.0", "NOASSERTION", "MIT AND Apache-2.0", "Zlib", "NOASSERTION"],
  );
});

test("SPDX: the verification code is the SHA-1 of the files' sorted SHA-1s", () => {
  const codeOf = (some) =>
    run("sh", ["-c", "sort | tr -d '\\n' | sha1sum"], { input: some.map(({ sha1 }) => `${sha1}\n`).join("") }).slice(
      0,
      40,
    );
  const codes = byName(
    spdx.packages,
    (one) => one.filesAnalyzed && one.packageVerificationCode.packageVerificationCodeValue,
  );
  assert.deepEqual(codes, {
    app: codeOf(files),
    common: codeOf([]),
    both: false,
    ssl: false,
    zlib: codeOf([files[1]]),
    libc6: false,
  });
});

test("SPDX: relationships tell what is held, linked and required", () => {
  const names = new Map([...spdx.packages, ...spdx.files].map((one) => [one.SPDXID, one.name ?? one.fileName]));
  const lines = spdx.relationships.map((one) =>
    [names.get(one.spdxElementId), one.relationshipType, names.get(one.relatedSpdxElement), one.comment]
      .filter(Boolean)
      .join(" "),
  );
  assert.deepEqual(lines, [
    "DESCRIBES app",
    "app CONTAINS ./app",
    "./app STATIC_LINK both",
    "./app DYNAMIC_LINK zlib",
    "./app DYNAMIC_LINK ssl",
    "app CONTAINS ./zlib.so",
    "zlib CONTAINS ./zlib.so",
    "app CONTAINS ./own",
    "app CONTAINS both",
    "app CONTAINS zlib",
    "app DEPENDS_ON ssl",
    "app DEPENDS_ON libc6 libc6 (>= 2.34)",
    "app DEPENDS_ON common common",
    "DESCRIBES common",
    "common DEPENDS_ON libc6 libc6 (>= 2.34)",
  ]);
});

test("CycloneDX: the package depends on its components, and a file on those in it", () => {
  const { metadata, components, dependencies } = cyclonedx;
  const names = new Map([metadata.component, ...components].map((one) => [one["bom-ref"], one.name]));
  const graph = dependencies.map(
    ({ ref, dependsOn }) => `${names.get(ref)}: ${dependsOn.map((one) => names.get(one))}`,
  );
  assert.deepEqual(graph, [
    "app: both,zlib,ssl,libc6,common,app,zlib.so,own",
    "app: both,zlib,ssl",
    "zlib.so: zlib",
    "common: libc6",
  ]);
  assert.deepEqual(byName(components, (one) => one.evidence?.occurrences).zlib, [{ location: "zlib.so" }]);
});

test("whoever ships a component supplies it, unless it names its own supplier", () => {
  const team = "Organization: Team (team@example.org)";
  assert.deepEqual(
    byName(spdx.packages, ({ supplier }) => supplier),
    {
      app: team,
      common: team,
      both: team,
      ssl: "NOASSERTION",
      zlib: "Organization: Z. Author (z@example.org)",
      libc6: "NOASSERTION",
    },
  );
  assert.equal(spdx.creationInfo.creators[0], team);
  const { metadata, components } = cyclonedx;
  assert.deepEqual(metadata.authors, [{ name: "Team", email: "team@example.org" }]);
  assert.deepEqual(metadata.component.supplier, { name: "Team", contact: [{ email: "team@example.org" }] });
  assert.deepEqual(
    components.slice(1, 4).map(({ supplier }) => supplier?.name),
    ["Team", undefined, "Z. Author"],
  );
});

test("both formats have versions, checksums, identifiers, and the home pages that are URLs", () => {
  const expected = [
    ["2", "d".repeat(64), "https://example.org/", "pkg:generic/app@2", undefined],
    ["1", undefined, undefined, "pkg:maven/org.example/both@1", undefined],
    ["1", undefined, "https://example.org/ssl", "pkg:generic/ssl@1", undefined],
    ["1", undefined, undefined, "pkg:generic/zlib@1", CPE],
  ];
  const locator = (one, type) => one.externalRefs.find(({ referenceType }) => referenceType === type)?.referenceLocator;
  assert.deepEqual(
    spdx.packages
      .toSpliced(1, 1)
      .slice(0, 4)
      .map((one) => [
        one.versionInfo,
        one.checksums?.[0].checksumValue,
        one.homepage,
        locator(one, "purl"),
        locator(one, "cpe23Type"),
      ]),
    expected,
  );
  const all = [cyclonedx.metadata.component, ...cyclonedx.components.slice(1, 4)];
  assert.deepEqual(
    all.map((one) => [one.version, one.hashes?.[0].content, one.externalReferences?.[0].url, one.purl, one.cpe]),
    expected,
  );
  assert.deepEqual(
    all.map(({ group }) => group),
    [undefined, "org.example", undefined, undefined],
  );
});

test("a standard expression stays what it is, and one name with two texts is two licences", () => {
  const kinds = ["GPL-2.0+", "Apache-2.0 WITH LLVM-exception", "mit", "House rules", "House rules OR MIT"];
  const changes = {
    packages: [{ ...common, dependencies: [] }],
    components: kinds.map((kind, at) => component(`c${at}`, [kind])),
  };
  const { packages, hasExtractedLicensingInfos } = write(formatSpdx, changes);
  assert.deepEqual(
    packages.slice(1).map(({ licenseDeclared }) => licenseDeclared),
    [kinds[0], kinds[1], "MIT", "LicenseRef-House-rules", "LicenseRef-House-rules-2 OR MIT"],
  );
  assert.deepEqual(
    hasExtractedLicensingInfos.map(({ extractedText }) => extractedText),
    ["The text of c3", "The text of c4"],
  );
  assert.deepEqual(
    write(formatCycloneDx, changes).components.map(({ licenses }) => licenses[0]),
    [
      { expression: kinds[0] },
      { expression: kinds[1] },
      { license: { id: "MIT" } },
      { license: { name: "House rules" } },
      { expression: "LicenseRef-House-rules OR MIT" },
    ],
  );
});

test("a document's identifier follows from its content", () => {
  for (const [format, key] of [
    [formatSpdx, "documentNamespace"],
    [formatCycloneDx, "serialNumber"],
  ]) {
    const [first, again, other] = [{}, {}, { packages: [{ ...app, version: "3" }] }].map(
      (changes) => write(format, changes)[key],
    );
    assert.match(first, /^urn:uuid:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/);
    assert.deepEqual([again === first, other === first], [true, false]);
  }
});

test("a copyright notice is in both formats", () => {
  const noted = component("noted", [], { licenses: [{ kinds: [], text: null, copyright: "2020 Ann " }] });
  const changes = { packages: [{ ...common, dependencies: [] }], components: [noted] };
  assert.equal(write(formatSpdx, changes).packages[1].copyrightText, "2020 Ann");
  assert.equal(write(formatCycloneDx, changes).components[0].copyright, "2020 Ann");
});
