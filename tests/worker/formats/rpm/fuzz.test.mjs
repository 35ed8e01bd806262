// Whatever they are given, rpm's parsers give a valid result or a PackagingError.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import { PackagingError } from "../../../../worker/common/errors.ts";
import { parseChangelog } from "../../../../worker/model/changelog/rpm.ts";
import { formatFileTags, parseFileTags } from "../../../../worker/formats/rpm/file-tags.ts";
import { TYPE, binary, decodeHeader, encodeHeader, integers, texts } from "../../../../worker/formats/rpm/header.ts";
import { expandMacros } from "../../../../worker/formats/rpm/macros.ts";
import { readRpm } from "../../../../worker/formats/rpm/reader.ts";
import { formatRelation, parseRelations } from "../../../../worker/formats/rpm/relations.ts";
import { RELATION_KINDS } from "../../../../worker/formats/rpm/tags.ts";
import { newDirectory } from "../../../support/archives.mjs";
import { withRequest } from "../../../support/request.mjs";
import { attempt, entry, file, linesIn, pack, run } from "../../../support/rpm.mjs";

const runs = (count) => ({ seed: 20, numRuns: count * Number(process.env.FUZZ_SCALE ?? 1) });
const soup = (...tokens) => fc.array(fc.constantFrom(...tokens), { maxLength: 14 }).map((parts) => parts.join(""));

function refused(error) {
  if (!(error instanceof PackagingError)) throw error;
}

/** The result, or undefined after a clear error. */
function tolerate(parse) {
  try {
    return parse();
  } catch (error) {
    return refused(error);
  }
}

const { rich } = fc.letrec((tie) => ({
  operand: fc.oneof({ maxDepth: 2 }, fc.constantFrom("a", "b >= 1:2-3", "c(d)", "/e"), tie("rich")),
  rich: fc
    .tuple(
      tie("operand"),
      fc.array(fc.tuple(fc.constantFrom("and", "or", "if", "unless", "else", "with", "without"), tie("operand")), {
        maxLength: 2,
      }),
    )
    .map(([first, rest]) => `(${[first, ...rest.flat()].join(" ")})`),
}));

test("a relation is refused, or reads back from its own text", async () => {
  const text = fc.oneof(
    rich,
    soup("a", "(", ")", " ", " or ", " if ", ">=", "=", "<", "1", ":", "-", ",", "/", "é", "\n", "\ud800"),
  );
  const property = fc.property(text, fc.constantFrom(...RELATION_KINDS), (given, kind) => {
    const relations = tolerate(() => parseRelations(given, kind));
    if (relations) assert.deepEqual(parseRelations(relations.map(formatRelation).join(", "), kind), relations);
  });
  await fc.assert(property, runs(3000));
});

test("rpm accepts every rich relation that is accepted here", async () => {
  const samples = await fc.sample(fc.tuple(fc.constantFrom(...RELATION_KINDS), rich), runs(1500));
  const accepted = samples.filter(([kind, text]) => tolerate(() => parseRelations(text, kind)));
  assert.ok(accepted.length > 100);
  const spec = join(newDirectory(), "a.spec");
  const lines = accepted.map(([kind, text]) => `${kind}: ${text}\n`).join("");
  fs.writeFileSync(spec, `Name: a\nVersion: 1\nRelease: 1\nSummary: s\nLicense: l\n${lines}%description\n`);
  assert.equal(attempt("rpmspec", ["-q", spec]).stderr, "");
});

test("the rules for if and unless hold inside a condition too", () => {
  assert.throws(() => parseRelations("(a unless (b and (c unless d)))", "supplements"), /"unless" cannot stand among/);
  assert.equal(parseRelations("(a if (c unless d))", "requires").length, 1);
});

test("file tags are refused, or read back from their own text", async () => {
  const text = soup(
    "%config",
    "%verify",
    "%doc",
    "%ghost",
    "%lang",
    "%missingok",
    "(",
    ")",
    "not ",
    "size",
    "noreplace",
    ",",
    " ",
    "%",
  );
  const property = fc.property(text, (given) => {
    const tags = tolerate(() => parseFileTags(given));
    if (tags) assert.equal(formatFileTags(parseFileTags(formatFileTags(tags))), formatFileTags(tags));
  });
  await fc.assert(property, runs(2000));
});

test("macros are refused or expanded, even if they refer to each other", async () => {
  const text = soup("%", "%{", "}", "%a", "%{b}", "%{?a:", "%{!?c:", "%(", "a", "?", " ");
  const property = fc.property(text, text, text, (given, a, b) => {
    const macros = new Map(Object.entries({ a, b }));
    tolerate(() => expandMacros(given, macros, () => {}));
    assert.equal(expandMacros(given.replaceAll("%", "%%"), macros, assert.fail), given);
  });
  await fc.assert(property, runs(1000));
});

test("macros expand as in rpm", () => {
  const macros = new Map(Object.entries({ one: "1", two: "%one%{one}", pct: "%%{one}" }));
  const uses = [
    "%two-%{two}x",
    "%{?one}|%{?none}|%?one",
    "%{?one:y%two}%{!?one:n}%{!?none:z}",
    "100%% %s %{none} %pct",
    "a % b %",
  ];
  const flags = [
    ...[...macros].flatMap((pair) => ["--define", pair.join(" ")]),
    ...uses.flatMap((use) => ["--eval", use]),
  ];
  assert.deepEqual(
    uses.map((use) => expandMacros(use, macros, () => {})),
    linesIn(run("rpm", flags)),
  );
});

test("whatever a changelog holds, its entries have text and fall in time", async () => {
  const text = soup(
    "* Tue Jan 02 2024 A\n",
    "* Mon Feb 30 1999 B\n",
    "* Mon Feb 1 10:00:00 UTC 1999 C\n",
    "- x\n",
    "* y\n",
    "#\n",
    "\n",
    " ",
    "*",
  );
  const property = fc.property(text, (given) => {
    const entries = parseChangelog(given, "changes", () => {});
    assert.ok(entries.every((item, index) => item.text !== "" && item.time <= (entries[index - 1]?.time ?? Infinity)));
  });
  await fc.assert(property, runs(1000));
});

test("a header reads back as it was encoded", async () => {
  const some = (item) => fc.array(item, { minLength: 1 });
  const value = fc.oneof(
    some(fc.string({ unit: "grapheme" })).map((items) => texts(items)),
    fc
      .tuple(some(fc.nat(0xffff)), fc.constantFrom(TYPE.int16, TYPE.int32, TYPE.int64))
      .map((pair) => integers(...pair)),
    fc.uint8Array({ minLength: 1 }).map(binary),
  );
  const property = fc.property(fc.array(fc.tuple(fc.integer({ min: 100 }), value)), (pairs) => {
    assert.deepEqual(decodeHeader(Buffer.concat(encodeHeader(new Map(pairs), 63)), 63), new Map(pairs));
  });
  await fc.assert(property, runs(200));
});

test("a damaged package is refused or listed", async () => {
  const entries = [
    entry("dir", "d"),
    file("d/a", "abc"),
    entry("hardlink", "b", { target: "d/a" }),
    entry("symlink", "c", { target: "b" }),
  ];
  const path = await pack(entries, { requires: ["a > 1"], compression: { codec: "none" } });
  const whole = fs.readFileSync(path);
  const byte = fc.oneof(fc.constantFrom(0, 0xff, 0x30, 0x58), fc.nat(255));
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat(whole.length - 1)), byte), { maxLength: 4 });
  await withRequest((request) => {
    const property = fc.asyncProperty(
      edits,
      fc.option(fc.nat(whole.length), { freq: 2, nil: undefined }),
      async (changes, length) => {
        const bytes = Buffer.from(whole);
        for (const [at, value] of changes) bytes[at] = value;
        fs.writeFileSync(path, bytes.subarray(0, length));
        const archive = await readRpm(request, path, { scratchBeside: path }).catch(refused);
        for (const { content } of archive?.entries ?? []) if (content) await request.disk.hash("md5", content);
      },
    );
    return fc.assert(property, runs(600));
  });
});
