// rpmbuild is the reference: the same package, described to it and to us, must answer rpm's queries alike.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parseChangelog } from "../../../../worker/model/changelog/rpm.ts";
import { readRpm } from "../../../../worker/formats/rpm/reader.ts";
import { RELATION_KINDS, SCRIPTLET_NAMES } from "../../../../worker/formats/rpm/tags.ts";
import { newDirectory } from "../../../support/archives.mjs";
import { withRequest } from "../../../support/request.mjs";
import { entry, file, pack, query, run } from "../../../support/rpm.mjs";

const FILE_TAGS = [
  "%config",
  "%config(noreplace)",
  "%config(missingok, noreplace)",
  "%doc",
  "%license",
  "%readme",
  "%ghost",
  "%ghost %config(noreplace)",
  "%verify(not md5 size mtime)",
  "%verify(mode user)",
  "%lang(de)",
  "%caps(cap_net_raw=ep)",
];
const CHANGELOG =
  "* Wed Jan 03 2024 Example <a@example.org> - 1.2-3\n- One\n- Two\n\n* Tue Jan 2 2024 Example\n- First\n";
const RELATIONS = {
  requires: ["z, y >= 1:2-3", "(a >= 1 or (b and c))", "/usr/bin/env", "perl(A::B) = 1^git", "y >= 1:2-3"],
  provides: ["virtual = 1~rc1"],
  conflicts: ["(d unless e)"],
  obsoletes: ["old < 1"],
  recommends: ["(f if g else h)"],
  suggests: ["i"],
  supplements: ["(j with k)"],
  enhances: ["l <= 4"],
};

const SPEC = `Name: app
Epoch: 4
Version: 1.2
Release: 3
Summary: Grüße
License: MIT
URL: https://example.org
Vendor: V
Prefix: /opt
${RELATION_KINDS.flatMap((kind) => RELATIONS[kind].map((item) => `${kind}: ${item}`)).join("\n")}
Requires(pre,postun): tool
%description
Two

lines
%install
mkdir -p %{buildroot}/opt/dir %{buildroot}/usr/share/man && cd %{buildroot}
${FILE_TAGS.map((_, index) => `printf ${index} > opt/f${index}`).join("\n")}
printf page > usr/share/man/page && printf linked > opt/a && ln opt/a opt/z && ln -s a opt/link
${SCRIPTLET_NAMES.map((name) => `%${name === "verify" ? "verifyscript" : name}\necho ${name}`).join("\n")}
%files
%defattr(0644, root, root, 0755)
${FILE_TAGS.map((tag, index) => `${tag} /opt/f${index}`).join("\n")}
%dir /opt/dir
/opt/a
/opt/z
/opt/link
/usr/share/man/page
%changelog
${CHANGELOG}`;

function buildWithRpmbuild() {
  const top = newDirectory();
  fs.writeFileSync(join(top, "app.spec"), SPEC);
  const macros = [
    `_topdir ${top}`,
    `_tmppath ${top}`,
    "__os_install_post %{nil}",
    "_binary_payload w6.xzdio",
    "_buildhost host",
  ];
  macros.push("use_source_date_epoch_as_buildtime 1", "clamp_mtime_to_source_date_epoch 1");
  const flags = macros.flatMap((macro) => ["--define", macro]);
  run("rpmbuild", ["-bb", "--target", "x86_64", ...flags, "app.spec"], {
    cwd: top,
    env: { SOURCE_DATE_EPOCH: "1000000000" },
  });
  return join(top, "RPMS/x86_64/app-1.2-3.x86_64.rpm");
}

const theirs = buildWithRpmbuild();
const ours = await pack(
  [
    ...FILE_TAGS.map((tag, index) => file(`opt/f${index}`, String(index), { rpm_filetag: tag })),
    entry("dir", "opt/dir"),
    entry("hardlink", "opt/z", { target: "opt/a" }),
    file("opt/a", "linked"),
    entry("symlink", "opt/link", { target: "a" }),
    file("usr/share/man/page", "page"),
    entry("dir", "usr", { implied: true }),
  ],
  {
    ...RELATIONS,
    epoch: 4,
    version: "1.2",
    release: "3",
    architecture: "x86_64",
    summary: "Grüße",
    description: "Two\n\nlines",
    license: "MIT",
    url: "https://example.org",
    vendor: "V",
    prefixes: ["/opt"],
    buildHost: "host",
    buildTime: 1e9,
    requiresContextual: { "pre,postun": ["tool"] },
    scriptlets: Object.fromEntries(SCRIPTLET_NAMES.map((name) => [name, `echo ${name}`])),
    changelog: parseChangelog(CHANGELOG, "changelog"),
    compression: { codec: "xz" },
  },
);

const QUERIES = {
  tags: [
    "--info",
    "%{SOURCERPM} %{OS} %{ENCODING} %{PAYLOADFORMAT} %{PAYLOADCOMPRESSOR} %{PAYLOADFLAGS} %{ARCHIVESIZE}",
  ],
  relations: [...RELATION_KINDS.map((kind) => `--${kind}`), "[%{REQUIREFLAGS} ][%{PROVIDEFLAGS} ]"],
  "scriptlets and changelog": ["--scripts", "--changelog", "[%{CHANGELOGTIME} ]"],
  files: [
    "--dump",
    "--filecaps",
    "[%{FILENAMES} %{FILEFLAGS} %{FILEVERIFYFLAGS} %{FILELANGS} %{FILENLINKS} %{FILEINODES}\n]",
  ],
};

for (const [topic, queries] of Object.entries(QUERIES)) {
  test(`${topic} are as rpmbuild writes them`, () => {
    for (const what of queries) assert.equal(query(ours, what), query(theirs, what), what);
  });
}

test("rpmbuild's package and ours are read alike", async () => {
  const read = (path) =>
    withRequest(async (request) => {
      const { entries, codec, fields } = await readRpm(request, path, { scratchBeside: path });
      for (const item of entries)
        Object.assign(item, { origin: "", content: item.content && (await request.disk.hash("md5", item.content)) });
      return { entries, codec, fields: Object.fromEntries(fields) };
    });
  const [mine, reference] = await Promise.all([read(ours), read(theirs)]);
  assert.deepEqual(mine.entries, reference.entries);
  assert.deepEqual({ ...reference.fields, ...mine.fields }, reference.fields);
  assert.equal(reference.codec, "xz");
  assert.match(reference.fields.REQUIRES, /^tool \[pre,postun\]$/m);
  const byPath = new Map(reference.entries.map((item) => [item.path, item]));
  assert.deepEqual([byPath.get("/opt/z").type, byPath.get("/opt/z").target], ["hardlink", "/opt/a"]);
  assert.equal(byPath.get("/opt/f2").attributes.rpm_filetag, "%config(missingok, noreplace)");
});
