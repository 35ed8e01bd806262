import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { before } from "node:test";
import { writeFile } from "../../support/bazel.mjs";
import { defineCases } from "../../support/cases.mjs";
import { createRoot, linesIn, query, run } from "../../support/rpm.mjs";

const STATUS = `STABLE_VERSION 2.5\nSTABLE_COMMIT abc123\nSTABLE_TEXT 100%{_bindir}\nSTABLE_BAD 1 2\nBUILD_TIMESTAMP 1700000000\nCOMMIT_TIME 1600000000\n`;
const LOADS = `load("@rules_pkg//pkg:rpm.bzl", "pkg_rpm")
  load("@rules_pkg//pkg:rpm_pfg.bzl", "pkg_sub_rpm")
  load("@rpmpack//:def.bzl", "pkg_tar2rpm")
  load("@rules_pkg_worker//rules:rpm.bzl", own_rpm = "pkg_rpm")
  load("//rpm:fixtures.bzl", "usual_rpm")
  `;
const FILES = "[%{FILEMODES:perms} %{FILEUSERNAME}:%{FILEGROUPNAME} %{FILENAMES} %{FILEFLAGS:fflags}%{FILELINKTOS}\n]";

const cases = defineCases("rpm", [
  "--workspace_status_command=cat rpm/status.txt",
  "--output_groups=+out,+stamped,+sha256",
]);
const builds = (title, starlark, ...rest) => cases.builds(title, LOADS + starlark, ...rest);
const fails = (title, starlark, ...rest) => cases.fails(title, LOADS + starlark, ...rest);
/** The target `t`, with these attributes over the usual ones. */
const rpm = (attributes) => `usual_rpm(name = "t", ${attributes})\n`;
const filesOf = (path) => linesIn(query(path, FILES)).map((line) => line.trimEnd());
const ownRequirements = (path) => linesIn(query(path, "--requires")).filter((line) => !line.startsWith("rpmlib("));

before(() => writeFile("rpm/status.txt", STATUS));

builds(
  "a package owns what was declared, at paths with their macros expanded",
  `tree(name = "tree", paths = ["x/y", "%{z}"])
  pkg_files(name = "program", srcs = ["run.sh"], prefix = "%{{_bindir}}", attributes = pkg_attributes(mode = "0755", group = "adm"))
  pkg_files(name = "settings", srcs = ["a.txt"], prefix = "/etc", attributes = pkg_attributes(rpm_filetag = "%config(missingok, noreplace)"))
  pkg_files(name = "library", srcs = [":tree"], renames = {":tree": "%{_libdir}/%{name}"})
  pkg_mkdirs(name = "dirs", dirs = ["%{home}"], attributes = pkg_attributes(user = "daemon"))
  pkg_mklink(name = "link", link_name = "%{home}/run", target = "%{_bindir}/run.sh")
  ${rpm(`srcs = [":program", ":settings", ":library", ":dirs", ":link"], package_name = "app", architecture = "x86_64",
    defines = {"home": "%{_sharedstatedir}/%{name}"}`)}`,
  ({ output, said }) => {
    assert.deepEqual(filesOf(output()), [
      "-rw-r--r-- root:root /etc/a.txt cmn",
      "-rwxr-xr-x root:adm /usr/bin/run.sh",
      "-rw-r--r-- root:root /usr/lib64/app/%{z}",
      "-rw-r--r-- root:root /usr/lib64/app/x/y",
      "drwxr-xr-x daemon:root /var/lib/app",
      "lrwxrwxrwx root:root /var/lib/app/run /usr/bin/run.sh",
    ]);
    assert.deepEqual([basename(output()), basename(output("t", "out"))], ["app-1.0-3.x86_64.rpm", "app.rpm"]);
    assert.equal(fs.realpathSync(output("t", "out")), fs.realpathSync(output()));
    assert.equal(query(output(), "%{BUILDTIME} %{FILEMTIMES} %{PAYLOADCOMPRESSOR}"), "946684800 946684800 gzip");
    run("sha256sum", ["--check", output("t", "sha256")], { cwd: dirname(output()) });
    assert.equal(said, "");
  },
);

builds(
  "tags and relations take variables and macros, and scriptlets macros alone",
  `variables(name = "v", values = {"V": "7.1"})
  ${rpm(`package_variables = ":v", version = "{V}", release = "1%{{?dist}}", epoch = "2", architecture = "", group = "Tools",
    url = "https://example.org/%{{name}}", packager = "Zoë", vcs = "git:x", bug_url = "b", distribution = "D", build_host = "h",
    description = "@first\\n\\n%%files $(V)", defines = {"dist": ".el9", "vendor": "V"}, package_file_name = "t.rpm",
    requires = ["lib >= $(V)", "(a or b)"], requires_contextual = {"pre,preun": ["shadow"]}, provides = ["p = %{{version}}"],
    conflicts = ["c"], obsoletes = ["o"], recommends = ["r"], suggests = ["s"], supplements = ["u"], enhances = ["e"],
    prefixes = ["%{{_prefix}}"], post_scriptlet = "echo {V} %{_bindir} $(date +%Y)\\n", binary_payload_compression = "w3T8.zstdio",
    scriptlet_interpreters = {"postun": "/sbin/ldconfig -X"}`)}`,
  ({ output, said }) => {
    const architecture = run("uname", ["-m"]).trim();
    assert.equal(
      query(
        output(),
        "%{NEVRA}|%{GROUP}|%{URL}|%{VENDOR}|%{PACKAGER}|%{VCS}|%{BUGURL}|%{DISTRIBUTION}|%{BUILDHOST}|%{PREFIXES}",
      ),
      `t-2:7.1-1.el9.${architecture}|Tools|https://example.org/t|V|Zoë|git:x|b|D|h|/usr`,
    );
    assert.equal(query(output(), "%{DESCRIPTION}|%{POSTIN}"), "@first\n\n%files 7.1|echo {V} /usr/bin $(date +%Y)");
    assert.deepEqual(ownRequirements(output()), ["(a or b)", "/bin/sh", "/sbin/ldconfig", "lib >= 7.1", "shadow"]);
    assert.equal(
      query(
        output(),
        "%{PROVIDENEVRS} %{CONFLICTNAME}%{OBSOLETENAME}%{RECOMMENDNAME}%{SUGGESTNAME}%{SUPPLEMENTNAME}%{ENHANCENAME}",
      ),
      "p = 7.1 corsue",
    );
    assert.equal(query(output(), "[%{POSTUNPROG} ]%{PAYLOADCOMPRESSOR}%{PAYLOADFLAGS}"), "/sbin/ldconfig -X zstd3");
    assert.equal(basename(output()), "t.rpm");
    assert.equal(said, "");
  },
);

builds(
  "files saved by hand give the values, and the source date bounds all times",
  `pkg_files(name = "old", srcs = ["a.txt"], attributes = pkg_attributes(mtime = 5))
  pkg_files(name = "new", srcs = ["b.txt"], attributes = pkg_attributes(mtime = 2000000000))
  pkg_files(name = "plain", srcs = ["run.sh"])
  ${rpm(`srcs = [":old", ":new", ":plain"], version = "", release = "", description = "", version_file = "version", release_file = "release",
    description_file = "text", pretrans_scriptlet_file = "script", changelog = "changes", source_date_epoch_file = "date"`)}`,
  ({ output }) => {
    assert.equal(basename(output()), "t-.noarch.rpm");
    assert.equal(query(output(), "%{EVR}|%{DESCRIPTION}|%{PRETRANS}"), "4.2-7|Grüße\nzwei|set -e\ntrue");
    assert.equal(query(output(), "%{BUILDTIME}[ %{FILEMTIMES}]"), "1500000000 5 1500000000 1500000000");
    assert.equal(query(output(), "--changelog"), "* Tue Jan 02 2024 Example - 4.2-7\n- Fix t\n\n");
  },
  {
    version: "\uFEFF4.2\r\n",
    release: Buffer.from("\uFEFF7", "utf16le"),
    text: Buffer.from("\uFEFFGrüße\r\nzwei\r\n", "utf16le"),
    script: "\uFEFFset -e\r\ntrue\r\n",
    changes: "\uFEFF* Tue Jan 02 2024 Example - 4.2-7\r\n- Fix %{name}",
    date: "1500000000\r\n",
  },
);

builds(
  "sub-packages have their own files and relations, and the parent's other tags",
  `tree(name = "tree", paths = ["h"])
  pkg_files(name = "main", srcs = ["a.txt"])
  pkg_files(name = "headers", srcs = [":tree"], prefix = "include")
  pkg_sub_rpm(name = "devel", package_name = "devel", srcs = [":headers"], summary = "Headers", description = "For %{name}",
    requires = ["%{name} = %{version}-%{release}"], post_scriptlet = "echo devel > /log")
  pkg_sub_rpm(name = "meta", package_name = "meta", srcs = [], version = "9", epoch = "1", architecture = "x86_64", summary = "m",
    stamped_file_name = "meta.rpm")
  ${rpm(`srcs = [":main"], subrpms = [":devel", ":meta"], group = "G", provides = ["only-main"], pre_scriptlet = "true"`)}`,
  async ({ output }) => {
    const [main, devel, meta] = ["t-1.0-3.noarch", "t-devel-1.0-3.noarch", "t-meta-9-3.x86_64"].map((name) =>
      join(dirname(output("t", "out")), `${name}.rpm`),
    );
    const tags = "%{NEVRA}|%{SUMMARY}|%{DESCRIPTION}|%{LICENSE}|%{GROUP}|%{SOURCERPM}|%{PREIN}";
    assert.equal(query(devel, tags), "t-devel-1.0-3.noarch|Headers|For t|MIT|G|t-1.0-3.src.rpm|(none)");
    assert.equal(query(meta, tags), "t-meta-1:9-3.x86_64|m||MIT|G|t-1.0-3.src.rpm|(none)");
    assert.deepEqual(ownRequirements(devel), ["/bin/sh", "t = 1.0-3"]);
    assert.equal(query(devel, "--provides"), "t-devel = 1.0-3\n");
    assert.deepEqual(fs.readFileSync(join(output("t", "stamped"), "meta.rpm")), fs.readFileSync(meta));
    const root = await createRoot();
    root.rpm("--install", main, devel);
    assert.deepEqual(
      [root.rpm("-ql", "t"), root.rpm("-ql", "t-devel"), root.read("log")],
      ["/a.txt\n", "/include/tree/h\n", "devel\n"],
    );
  },
);

const stamped = (
  stamp,
) => `pkg_files(name = "files", srcs = ["info"], prefix = "opt/{STABLE_VERSION}/{STABLE_TEXT}", attributes = pkg_attributes(stamp = True))
  pkg_mklink(name = "link", link_name = "opt/current", target = "{STABLE_VERSION}")
  usual_rpm(name = "t", stamp = ${stamp}, srcs = [":files", ":link"], version = "{STABLE_VERSION}", release = "1.g{STABLE_COMMIT}", summary = "{STABLE_TEXT}",
    stamped_file_name = "t-{STABLE_VERSION}.rpm", stamp_defaults = {"STABLE_VERSION": "0", "STABLE_COMMIT": "dev", "STABLE_TEXT": "x"})
  `;
const INFO = { info: "at {{STABLE_COMMIT}}", release: "2.{STABLE_COMMIT}\n" };
const STAMPED_TAGS = "%{EVR} %{SUMMARY} %{BUILDTIME} %{FILEMTIMES}[ %{FILENAMES}:%{FILELINKTOS}]";

builds(
  "the status reaches tags, paths, times, content and the file's name, as text",
  stamped(1),
  ({ output }) => {
    assert.equal(
      query(output(), STAMPED_TAGS),
      "2.5-1.gabc123 100%{_bindir} 1700000000 1700000000 /opt/2.5/100%{_bindir}/info: /opt/current:2.5",
    );
    assert.equal(run("bsdtar", ["-xOf", output()]), "at abc123");
    assert.equal(basename(output()), "t-0.noarch.rpm");
    assert.deepEqual(fs.readFileSync(join(output("t", "stamped"), "t-2.5.rpm")), fs.readFileSync(output()));
  },
  INFO,
);

builds(
  "an unstamped package takes stamp_defaults",
  stamped(-1),
  ({ output }) => {
    assert.equal(query(output(), STAMPED_TAGS), "0-1.gdev x 946684800 946684800 /opt/0/x/info: /opt/current:0");
    assert.equal(basename(output()), "t-0-1.gdev.noarch.rpm");
  },
  INFO,
);

builds(
  "a release file is stamped, and mtime_from gives the build time",
  rpm('stamp = 1, release = "", release_file = "release", mtime_from = "COMMIT_TIME"'),
  ({ output }) => assert.equal(query(output(), "%{RELEASE} %{BUILDTIME}"), "2.abc123 1600000000"),
  INFO,
);

builds(
  "an unknown macro in a script stays, with a warning",
  rpm('post_scriptlet = "%restart_unit t.service"'),
  ({ output, said }) => {
    assert.equal(query(output(), "%{POSTIN}"), "%restart_unit t.service");
    assert.match(said, /warning: post_scriptlet: the rpm macro "%restart_unit" is not defined: add it to defines/);
  },
);

builds(
  "pkg_tar2rpm takes rpmpack's attributes, a compressed tar and status keys",
  `pkg_tar(name = "tar", srcs = ["a.txt"], package_dir = "opt/app", extension = "tar.gz")
  pkg_tar2rpm(name = "t", data = ":tar", pkg_name = "app", version = "{STABLE_VERSION}", stamp = 1, epoch = 3, packager = "P",
    requires = ["a", "b>=2"], prefixes = ["/opt"], prein = "echo 100%%", build_time = "17", use_dir_allowlist = True, dir_allowlist_file = "own")`,
  ({ output }) => {
    assert.equal(basename(output()), "t.rpm");
    assert.equal(
      query(output(), "%{NAME} %{EPOCH} %{VERSION} %{PACKAGER} %{BUILDTIME} %{PREIN}"),
      "app 3 2.5 P 17 echo 100%%",
    );
    assert.deepEqual(linesIn(query(output(), "--list")), ["/opt/app", "/opt/app/a.txt"]);
    assert.deepEqual(ownRequirements(output()), ["a", "b >= 2"]);
  },
  { own: "\uFEFF/opt/app\r\n" },
);

const tagged = (tag) =>
  `pkg_files(name = "f", srcs = ["a.txt"], attributes = pkg_attributes(rpm_filetag = "${tag}"))\n${rpm('srcs = [":f"]')}`;
const directory = (path) => `pkg_mkdirs(name = "d", dirs = ["${path}"])\n${rpm('srcs = [":d"]')}`;

fails(
  "a spec file",
  'own_rpm(name = "t", spec_file = "a.txt", data = ["b.txt"])',
  /spec_file needs rpmbuild.*List the files in srcs/,
);
fails("a spec template", 'own_rpm(name = "t", spec_template = "a.txt")', /spec_template needs rpmbuild/);
fails("two forms of a value", rpm('version_file = "a.txt"'), /set version or version_file, not both/);
fails("no release", rpm('release = ""'), /set release or release_file/);
fails("a version with a dash", rpm('version = "1-2"'), /here:t: invalid version "1-2"/);
fails("a status value that is no release", rpm('stamp = 1, release = "{STABLE_BAD}"'), /invalid release "1 2"/);
fails("a status key without a value", rpm('release = "{STABLE_COMMIT}"'), /the key STABLE_COMMIT has no value/);
fails("a summary of two lines", rpm('summary = "a\\nRequires: b"'), /the summary must be one line/);
fails("a bad epoch", rpm('epoch = "x"'), /invalid epoch "x"/);
fails("a bad relation", rpm('requires = ["a >> 1"]'), /invalid relation "a >> 1" in requires/);
fails("a bad qualifier", rpm('requires_contextual = {"later": ["a"]}'), /invalid qualifier "later"/);
fails("a bad payload string", rpm('binary_payload_compression = "gzip"'), /expected a form like w9.gzdio/);
builds("a changelog in no known syntax is a warning", rpm('changelog = "a.txt"'), ({ said }) =>
  assert.match(said, /warning: .*here\/a.txt:1: /),
);
fails("a bad file tag", tagged("%config(never)"), /here:f: "a.txt": invalid rpm_filetag/);
fails(
  "an unknown macro in a path",
  directory("%{_nodir}/x"),
  /here:d: the path: the rpm macro "%{_nodir}" is not defined/,
);
fails("a path that a macro leads outside", directory("%{_prefix}/../../x"), /leads outside the package/);
fails(
  "two files for one path",
  `pkg_files(name = "f", srcs = ["a.txt"])\npkg_files(name = "g", srcs = ["sub/a.txt"], prefix = "/")\n${rpm('srcs = [":f", ":g"]')}`,
  /"a.txt" comes from both .* with different content/,
);
fails(
  "data that is no tar",
  'pkg_tar2rpm(name = "t", data = "a.txt", pkg_name = "a", version = "1")',
  /cannot read the archive here\/a.txt/,
);
