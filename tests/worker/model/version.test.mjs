import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { versionProblem } from "../../../worker/model/debian-version.ts";
import { describePackage } from "../../../worker/formats/rpm/metadata.ts";
import { normalizeVersion } from "../../../worker/model/version.ts";
import { versionFromGit } from "../../../worker/formats/wheel/version.ts";
import { linesIn, run } from "../../support/rpm.mjs";

const runs = (count) => ({ seed: 17, numRuns: count * Number(process.env.FUZZ_SCALE ?? 1) });

test("the usual forms get their usual spelling", () => {
  for (const [given, deb, rpm = deb] of [
    ["1.2.0", "1.2.0"],
    ["v1.2.0-rc1\n", "1.2.0~rc1"],
    ["1.2.0-rc.1+build-x", "1.2.0~rc.1+build.x"],
    ["1.2.0rc1", "1.2.0~rc1"],
    ["v1.2.0-5-gabc123", "1.2.0+git5.gabc123"],
    ["app/v2-beta-5-gabc123-dirty", "2~beta+git5.gabc123+dirty"],
    ["release-1.2_3", "1.2.3"],
    ["@scope/my-app@1.2.3-rc.1", "1.2.3~rc.1"],
    ["app_v1.2.0-rc1", "1.2.0~rc1"],
    ["go1.21rc2", "1.21~rc2"],
    ["python3.11-1.0.2", "1.0.2"],
    ["abc1234", "0abc1234"],
    ["1234abc-dirty", "0g1234abc+dirty"],
    ["1234567", "0g1234567"],
    ["20240102", "20240102"],
    ["feature/x", "0feature.x"],
    ["1.2.0~rc1", "1.2.0~rc1"],
    ["1.0a2", "1.0~a2"],
    ["1.1.1a", "1.1.1a"],
    ["v1.2.0-5-gabc1234.dirty", "1.2.0+git5.gabc1234+dirty"],
    ["v1.2.0-5-gabc1234-wip", "1.2.0+git5.gabc1234+wip"],
    ["v1.2.0-5-gabc1234*", "1.2.0+git5.gabc1234+dirty"],
    ["v1.2.0-5-abc1234", "1.2.0+git5.abc1234"],
    ["v1.2.4-0.20240101120000-abcdef123456", "1.2.4~0.20240101120000.abcdef123456"],
    ["v0.0.0-20240101120000-abcdef123456", "0.0.0~20240101120000.abcdef123456"],
    ["nightly.2024-12-31", "2024.12.31"],
    ["go1.21-1", "1.21-1", "1.21~1"],
    ["v1.2.0-rc1-2ubuntu1", "1.2.0~rc1-2ubuntu1", "1.2.0~rc1.2ubuntu1"],
  ]) {
    assert.deepEqual([normalizeVersion(given, "deb"), normalizeVersion(given, "rpm")], [deb, rpm]);
  }
  assert.equal(normalizeVersion("2:1.2-3", "deb"), "2:1.2-3");
});

test("a guess is a warning", () => {
  const warnedOf = (text) => {
    let isWarned = false;
    normalizeVersion(text, "deb", () => (isWarned = true));
    return isWarned;
  };
  const guesses = ['"1.2"', "1.2 beta", "2.0.0-p648", "v1.2-hotfix1", "1.2-r1"];
  assert.deepEqual([...guesses, "1.2-pre1", "1.2-rc1", "1.2+p1"].filter(warnedOf), guesses);
});

test("a wheel's version keeps the number of a tag that PEP 440 does not know", () => {
  assert.deepEqual(
    ["1.1.1w", "1.0.0.Final", "main"].map((text) => versionFromGit(text)),
    ["1.1.1+w", "1.0.0+final", "0+main"],
  );
});

test("any text becomes a version that both formats take", async () => {
  const unit = fc.constantFrom(..."v01.-+~^_/: éag", "rc", "-dirty", "-5-gabcd");
  const property = fc.property(fc.string({ unit, minLength: 1, maxLength: 8 }), (text) => {
    if (/^(\d+:)?$/.test(text.trim())) return;
    assert.equal(versionProblem(normalizeVersion(text, "deb")), undefined);
    if (/^\d+:/.test(text.trim())) return;
    describePackage({ name: "a", version: normalizeVersion(text, "rpm") }, assert.fail);
  });
  await fc.assert(property, runs(3000));
});

const hash = fc.stringMatching(/^[0-9a-f]{7}$/);
const STAGES = ["-alpha", "-alpha.1", "-beta.2", "-beta.11", "-rc1", "-rc2", "-rc10", ""];
const part = fc.constantFrom(0, 1, 2, 9, 10);

/** A commit of a project's history. Its `rank` is its place there. */
const commit = fc
  .tuple(part, part, part, fc.nat(STAGES.length - 1), fc.constantFrom(0, 0, 1, 5, 12), hash, fc.boolean())
  .map(([major, minor, patch, stage, distance, id, isShort]) => {
    // Some projects tag 1.2, and then 1.2.1.
    const tag = minor % 2 === 1 && patch === 0 ? `${major}.${minor}` : `${major}.${minor}.${patch}`;
    return {
      rank: [major, minor, patch, stage, distance].reduce((sum, it) => 100 * sum + it),
      text: `${isShort ? "" : "v"}${tag}${STAGES[stage]}${distance ? `-${distance}-g${id}` : ""}`,
    };
  });

test("dpkg and rpm sort a history in its order, after any bare hash", async () => {
  const commits = new Map((await fc.sample(commit, runs(400))).map(({ rank, text }) => [rank, text]));
  const history = [...commits].sort(([a], [b]) => a - b).map(([, text]) => text);
  const pairs = [
    ...history.slice(1).map((text, index) => [history[index], text]),
    ...[...(await fc.sample(hash, runs(30))), "9999999"].map((id) => [id, "v0.0.0-alpha"]),
    ...[
      "1.0.dev3 1.0a2.dev1 1.0a2 1.0a10 1.0b1 1.0rc1 1.0 1.0.post1.dev2 1.0.post1 1.0.1.dev5+gabc1234.d20240101 1.0.1",
      "2.0.0.Alpha1 2.0.0.Beta1 2.0.0.M1 2.0.0.RC1 2.0.0-SNAPSHOT 2.0.0 2.0.0-Final 2.0.0-SP1 2.0.1",
      "3.0.0.CR1 3.0.0.BUILD-SNAPSHOT 3.0.0.Final 3.0.0.SP1 3.0.1.Final 3.1 3.1_p1 3.1.1",
      "v1.2.0 v1.2.0.dirty v1.2.0-5-gabc1234.dirty v1.2.0-6.gabc1234 v1.2.1",
      "nightly.2024-12-31 nightly-2025-01-01 nightly_2025-01-02",
    ].flatMap((texts) => texts.split(" ").flatMap((text, index, all) => (index > 0 ? [[all[index - 1], text]] : []))),
    ["v1.2.0-1", "v1.2.0-1-5-gabc123"],
    ["v1.2.0-1-5-gabc123", "v1.2.0-2"],
    ["v1.2.0-2", "v1.2.0"],
    ["1.2.0-1", "1.2.0-1-5-gabc123"],
    ["1.2.0-1-5-gabc123", "1.2.0-2"],
    ["v1.2.0", "v1.2.0-dirty"],
    ["v1.2.0-dirty", "v1.2.0-1-gabc123"],
  ];
  const normalized = (format) => pairs.map((pair) => pair.map((text) => normalizeVersion(text, format)));

  const compare = 'while read -r a b; do dpkg --compare-versions "$a" lt "$b" || echo "$a $b"; done';
  const input = normalized("deb").map((pair) => `${pair.join(" ")}\n`);
  assert.equal(run("sh", ["-c", compare], { input: input.join("") }), "");

  const questions = normalized("rpm").map(([a, b]) => `%[v"${a}" < v"${b}"] ${a} ${b}`);
  const answers = linesIn(
    run(
      "rpm",
      questions.flatMap((question) => ["--eval", question]),
    ),
  );
  assert.deepEqual([answers.length, answers.filter((line) => !line.startsWith("1 "))], [pairs.length, []]);
});
