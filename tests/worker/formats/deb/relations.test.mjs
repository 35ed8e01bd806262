import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import * as fc from "fast-check";
import { PackagingError } from "../../../../worker/common/errors.ts";
import { parseRelations } from "../../../../worker/formats/deb/relations.ts";
import { versionProblem } from "../../../../worker/model/debian-version.ts";

const directory = fs.mkdtempSync(join(tmpdir(), "relations-"));
after(() => fs.rmSync(directory, { recursive: true }));

const parse = (text, field = "Depends", warn = () => {}) => parseRelations(field, text, warn);

function accepts(text) {
  try {
    return parse(text).length > 0;
  } catch (error) {
    assert.ok(error instanceof PackagingError, error);
    assert.match(error.message, /^Depends: .* is not a valid relation: [^\n]+$/s);
    return false;
  }
}

function dpkgAccepts(texts) {
  const control = `Package: p\nVersion: 1\nArchitecture: all\nMaintainer: m\nDescription: d\nDepends: ${texts.join(", ")}\n`;
  fs.mkdirSync(join(directory, "p/DEBIAN"), { recursive: true });
  fs.chmodSync(join(directory, "p/DEBIAN"), 0o755);
  fs.writeFileSync(join(directory, "p/DEBIAN/control"), control);
  const { error, status } = spawnSync("dpkg-deb", ["-Znone", "--build", join(directory, "p")], { stdio: "ignore" });
  assert.ifError(error);
  return status === 0;
}

const relation = fc.record(
  {
    name: fc.stringMatching(/^[a-z0-9][a-z0-9+.-]{0,8}$/),
    architecture: fc.constantFrom(undefined, "any", "amd64"),
    constraint: fc.option(
      fc.tuple(
        fc.constantFrom("<<", "<=", "=", ">=", ">>"),
        fc.stringMatching(/^(\d{1,3}:)?\d[A-Za-z0-9.+~]{0,6}(-[a-z0-9.+~]{1,4})?$/),
      ),
    ),
    gap: fc.constantFrom("", " ", "\t "),
  },
  { noNullPrototype: true },
);
const field = fc.array(fc.array(relation, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 3 });

function format(groups) {
  const one = ({ name, architecture, constraint, gap }) =>
    name + (architecture ? `:${architecture}` : "") + (constraint ? `${gap}(${gap}${constraint.join(gap)})${gap}` : "");
  return groups.map((group) => group.map(one).join(" | ")).join(", ");
}

/** Valid fields with a few characters replaced, which lie close to the edge of the grammar. */
const damaged = fc
  .tuple(field, fc.nat(), fc.nat(2), fc.string({ unit: fc.constantFrom(..." ,|():<>=-~_[]aZ1\n\0é"), maxLength: 2 }))
  .map(([groups, at, cut, patch]) => {
    const text = format(groups);
    return text.slice(0, at % text.length) + patch + text.slice((at % text.length) + cut);
  });

test("any valid field is read into its parts", async () => {
  const partsOf = ({ name, architecture, constraint }) =>
    constraint ? { name, architecture, operator: constraint[0], version: constraint[1] } : { name, architecture };
  const property = fc.property(field, (groups) => {
    const expected = groups.map((group) => group.map(partsOf));
    assert.deepEqual(parse(format(groups), "Depends", assert.fail), expected);
  });
  await fc.assert(property, { seed: 4, numRuns: 300 });
});

test("fuzzed text gives a clear error, or a field that dpkg accepts too", async () => {
  const numRuns = 3000 * Number(process.env.FUZZ_SCALE ?? 1);
  const texts = await fc.sample(fc.oneof({ weight: 5, arbitrary: damaged }, fc.string({ unit: "binary" })), {
    seed: 4,
    numRuns,
  });
  const accepted = texts.filter(accepts);
  assert.ok(accepted.length > numRuns / 10 && accepted.length < numRuns * 0.9, `${accepted.length} were accepted`);
  assert.ok(dpkgAccepts(accepted));
});

test("each mistake is named, and dpkg refuses it too", () => {
  for (const [text, cause] of [
    ["a,", /name is missing/],
    ["a || b", /name is missing/],
    ["libc6 >= 2.17", /write "name" or "name \(>= version\)"/],
    ["a [amd64]", /write "name"/],
    ["-a", /write "name"/],
    ["a (== 1)", /"==" is not one of << <= = >= >>/],
    ["a (>= )", /version is missing/],
    ["a (>= 1", /must end with the \)/],
    ["a (>= v1)", /must start with a digit/],
    ["a (>= 1_2)", /"_" is not allowed/],
  ]) {
    assert.throws(() => parse(text), cause);
    assert.equal(dpkgAccepts([text]), false, text);
  }
});

test("fields differ in what they take", () => {
  assert.throws(() => parse("a | b", "Conflicts"), /takes no alternatives/);
  assert.throws(() => parse("a (>= 1)", "Provides", assert.fail), /only = can give/);
  assert.equal(parse("a (= 1)", "Provides")[0][0].version, "1");
});

test("forms that dpkg only warns of get a warning", () => {
  const warnings = [];
  parse("a (> 1), b (2)", "Depends", (message) => warnings.push(message));
  assert.deepEqual(warnings, [
    'Depends: "a (> 1)" is obsolete; write (>= 1)',
    'Depends: "b (2)" is obsolete; write (= 2)',
  ]);
});

test("a version is valid exactly when dpkg says so", async () => {
  const random = await fc.sample(fc.string({ unit: fc.constantFrom(..."0112a.~:-_"), minLength: 1, maxLength: 5 }), {
    seed: 4,
    numRuns: 120,
  });
  for (const version of [...random, "2147483647:1", "2147483648:1", "1:1:1-1", "1:1-1:1"]) {
    const { status } = spawnSync("dpkg", ["--validate-version", "--", version]);
    assert.equal(versionProblem(version) === undefined, status === 0, version);
  }
});
