import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { gunzipSync, gzipSync } from "node:zlib";
import { buildDeb, buildRpm, rpmbuild, saved } from "../../support/actions.mjs";
import { filesOf } from "../../support/packages.mjs";
import { query } from "../../support/rpm.mjs";

const DEBIAN = `tool (1.0-2) UNRELEASED; urgency=HIGH (a remark)

  [ Ann ]
  * New options:
    - fast, for $1 and 100%%
      of the cases

  [ Bob ]
  * Fix.

 -- Ann <ann@example.org>  Tue, 02 Jan 2024 12:00:00 +0100

old-name (1.0-1) stable testing; urgency=low

# A comment.
  * Older, but dated earlier than the next.

 -- Bob <bob@example.org> Sat,  1 Jan 2000 1:00:00 -0500

old-name (0.9-1) unstable; urgency=low

  * Oldest.

 -- Bob <bob@example.org>  Mon, 01 Jan 2001 00:00:00 +0000

Old Changelog:
old-name (0.1) unstable; urgency=low
`;

const RPM = `%changelog
* Wed Jan 10 2024 Ann <ann@example.org> 1.0-2
- 100%% of it:
  - nested

* Wed Jan 10 2024 bob@example.org
- No version.

* Tue Jan 09 2024 Bob
- None here either.

* Mon Jan 08 2024 - Cy<cy@example.org>- v2:1.0^git_1-1%{?dist} (a remark)
- Odd.

* Sun Jan 07 2024 Di <di at example.org
- 0.9-1
- Version in the text.

* Sat Jan 06 2024 <ed@example.org> - 0.8,1-1
- No version of dpkg's.
`;

const linesFor = (text) => [
  {
    dest: "usr/share/doc/docs/CHANGES",
    src: saved(text, "CHANGES"),
    attributes: { pkg_role: { kind: "document", type: "changelog" } },
  },
];

async function inDeb(text, version, flags) {
  const { path, warnings } = await buildDeb({ version, ...flags }, linesFor(text));
  const files = filesOf(path);
  const read = (name) =>
    files[`usr/share/doc/app/${name}.gz`] && String(gunzipSync(files[`usr/share/doc/app/${name}.gz`].bytes));
  return { changelog: read("changelog.Debian"), beside: read("changelog"), warnings };
}

const ENTRIES = "[%{CHANGELOGTIME}|%{CHANGELOGNAME}|%{CHANGELOGTEXT}\n]";

async function inRpm(text, version, release = "1") {
  const { path, warnings } = await buildRpm({ version, release, packager: "Packer" }, linesFor(text));
  return { entries: query(path, ENTRIES), files: Object.keys(filesOf(path)), warnings };
}

/** One field of each entry, as dpkg reads it without a complaint. */
function parsed(changelog, field) {
  const args = ["-l", saved(changelog), "--all", "--format=rfc822", `--show-field=${field}`];
  const { stdout, stderr } = spawnSync("dpkg-parsechangelog", args, { encoding: "utf8" });
  assert.equal(stderr, "");
  return stdout.split("\n").filter(Boolean);
}

test("Debian's entries stay as they are in a deb, but for the newest heading", async () => {
  const same = await inDeb(`\uFEFF${DEBIAN.replaceAll("\n", "\r\n")}`, "1.0-3");
  assert.deepEqual(same, {
    changelog: DEBIAN.replace("tool (1.0-2) UNRELEASED", "app (1.0-3) unstable"),
    beside: undefined,
    warnings: [],
  });
  const { changelog } = await inDeb(`# A comment.\n\n${DEBIAN}`, "1:2.0-1", {
    extra_fields: [["Source", "tool (2.0)"]],
  });
  assert.equal(
    changelog,
    `tool (1:2.0-1) unstable; urgency=low\n\n  * Version 1:2.0-1.\n\n -- Team <team@example.org>  Tue, 02 Jan 2024 11:00:01 +0000\n\n# A comment.\n\n${DEBIAN}`,
  );
});

test("Debian's entries keep their authors' names and their nesting in an rpm", async () => {
  assert.deepEqual(await inRpm(DEBIAN, "1.0", "7"), {
    entries: `1704193200|Ann <ann@example.org> - 1.0-7|[ Ann ]
- New options:
  - fast, for $1 and 100%%
    of the cases

[ Bob ]
- Fix.
978307200|Bob <bob@example.org> - 0.9-1|- Oldest.
946706400|Bob <bob@example.org> - 1.0-1|- Older, but dated earlier than the next.
`,
    files: [],
    warnings: [],
  });
});

test("a date that dpkg only complains of is read", async () => {
  for (const trailer of ["Ann <a@example.org>   Tue, Jan 02 2024 12:00:00 -0000", "Ann  2 January 2024 12:00 +0000"]) {
    const { entries, warnings } = await inRpm(`app (1-1) unstable;\n\n -- ${trailer}`, "1");
    assert.deepEqual([entries, warnings], [`1704196800|${trailer.split("  ")[0]} - 1-1|- Version 1-1.\n`, []]);
  }
});

test("rpm's entries are in an rpm what rpmbuild makes of them", async () => {
  const text = RPM.replace("%{?dist}", "");
  const theirs = query(rpmbuild(`x\n%files\n${text}`), ENTRIES);
  assert.deepEqual(await inRpm(text, "1.0", "2"), { entries: theirs, files: [], warnings: [] });
  assert.equal((await inRpm(text, "2.0")).entries, `1704888001|Packer - 2.0-1|- Version 2.0-1.\n${theirs}`);
  const { path, warnings } = await buildRpm({ changelog: saved(text) });
  assert.deepEqual([query(path, ENTRIES), warnings], [theirs, []]);
});

test("dpkg reads each of rpm's entries in a deb, whatever its heading lacks", async () => {
  const { changelog, warnings } = await inDeb(RPM, "1.0-3");
  assert.deepEqual(warnings, []);
  assert.deepEqual(parsed(changelog, "Version"), ["1.0-3", "1.0-3~2", "1.0-3~1", "2:1.0+git.1-1", "0.9-1", "0.9-1~1"]);
  assert.deepEqual(parsed(changelog, "Maintainer"), [
    "Ann <ann@example.org>",
    "bob@example.org <bob@example.org>",
    "Bob <>",
    "Cy <cy@example.org>",
    "Di <di at example.org>",
    "ed@example.org <ed@example.org>",
  ]);
  assert.deepEqual(parsed(changelog, "Timestamp").slice(0, 3), ["1704888001", "1704888000", "1704801600"]);
  assert.match(changelog, /^app .*\n\n {2}\* 100% of it:\n {4}- nested\n\n -- /);
  assert.deepEqual(parsed((await inDeb(RPM, "2.0-1")).changelog, "Version").slice(0, 3), ["2.0-1", "1.0-2", "1.0-2~2"]);
  assert.deepEqual(parsed((await inDeb("* Tue Jan 09 2024 Bob\n- A.\n", "2.0-1")).changelog, "Version"), ["2.0-1"]);
});

test("other text is packed beside one entry, with a warning if it was meant as a changelog", async () => {
  for (const [text, count] of [
    ["", 0],
    ["# News\n\n* Monday was good.\n", 0],
    [`Changes\n\n${DEBIAN}`, 1],
    [`Changes\n\n${RPM}`, 1],
  ]) {
    const [deb, rpm] = [await inDeb(text, "2.0-1"), await inRpm(text, "2.0")];
    assert.deepEqual(
      [parsed(deb.changelog, "Version"), deb.beside ?? "", deb.warnings.length],
      [["2.0-1"], text, count],
    );
    assert.match(rpm.entries, /^\d+\|Packer - 2.0-1\|- Version 2.0-1.\n$/);
    assert.deepEqual([rpm.files, rpm.warnings.length], [text ? ["usr/share/doc/app/changelog"] : [], count]);
  }
});

test("a message names the file", async () => {
  await assert.rejects(inDeb(Buffer.from(DEBIAN.replace("Ann", "Zoë"), "latin1"), "1"), /\/CHANGES is not valid UTF-8/);
  await assert.rejects(inDeb(gzipSync(DEBIAN), "1"), /\/CHANGES is compressed with gzip; unpack it first/);
  const undated = DEBIAN.replace(" +0100", "");
  const [deb, rpm] = [await inDeb(undated, "1.0-2"), await inRpm(undated, "1.0")];
  for (const { warnings } of [deb, rpm])
    assert.match(warnings.join(), /\/CHANGES: the entry for 1.0-2 does not end like/);
  assert.match(rpm.entries, /Fix\.[^]*Oldest[^]*Older/);
});

test("Debian's syntax in an rpm's own attribute is pointed to pkg_docs", async () => {
  const { warnings } = await buildRpm({ changelog: saved(DEBIAN), description: "App" });
  assert.match(warnings.join(), /:1: expected a heading .* \(Debian's syntax, which pkg_docs converts\)/);
});
