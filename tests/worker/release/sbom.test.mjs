import assert from "node:assert/strict";
import { test } from "node:test";
import { formatCycloneDx } from "../../../worker/release/sbom/cyclonedx.ts";
import { formatSpdx } from "../../../worker/release/sbom/spdx.ts";
import { run } from "../../support/rpm.mjs";

const component = (name, ...ids) => ({
  name,
  version: "1",
  url: "",
  purl: `pkg:generic/${name}@1`,
  place: `//${name}`,
  licenses: [{ kinds: ids.map((id) => ({ id, conditions: [] })), text: null, copyright: "" }],
});
const [zlib, both] = [component("zlib", "Zlib"), component("both", "MIT", "Apache-2.0")];
const file = (path, digit, from, contains) => ({
  path,
  sha1: digit.repeat(40),
  sha256: digit.repeat(64),
  from,
  contains,
});
const files = [file("app", "c", [], [zlib, both]), file("zlib.so", "a", [zlib], []), file("own", "b", [], [])];
const bill = {
  packages: [{ name: "app", version: "2", purl: "pkg:generic/app@2", fileName: "app.tar", files }],
  components: [both, zlib],
  created: "2000-01-01T00:00:00Z",
  textOf: () => "",
};

test("SPDX: all the licences of a component, and of a program's components, apply together", () => {
  const spdx = formatSpdx(bill);
  assert.equal(spdx.packages.find(({ name }) => name === "both").licenseDeclared, "MIT AND Apache-2.0");
  assert.deepEqual(
    spdx.files.map(({ licenseConcluded }) => licenseConcluded),
    ["Zlib AND MIT AND Apache-2.0", "Zlib", "NOASSERTION"],
  );
});

test("SPDX: the verification code is the SHA-1 of the files' sorted SHA-1s", () => {
  const input = files.map(({ sha1 }) => `${sha1}\n`).join("");
  assert.equal(
    formatSpdx(bill).packages[0].packageVerificationCode.packageVerificationCodeValue,
    run("sh", ["-c", "sort | tr -d '\\n' | sha1sum"], { input }).slice(0, 40),
  );
});

test("CycloneDX: the package depends on its components, and a file on those in it", () => {
  const { metadata, components, dependencies } = formatCycloneDx(bill);
  const names = new Map([metadata.component, ...components].map((one) => [one["bom-ref"], `${one.type} ${one.name}`]));
  const graph = dependencies.map(({ ref, dependsOn }) => [names.get(ref), dependsOn.map((one) => names.get(one))]);
  assert.deepEqual(Object.fromEntries(graph), {
    "application app": ["library zlib", "library both", "file app", "file zlib.so", "file own"],
    "file app": ["library zlib", "library both"],
    "file zlib.so": ["library zlib"],
  });
});
