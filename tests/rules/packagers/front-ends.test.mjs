// One package through a rule, the API, flags and nfpm.yaml. Other people's tools must find the same in each.
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles } from "../../support/archives.mjs";
import { build, writeFile } from "../../support/bazel.mjs";
import { printedBy } from "../../support/command-line.mjs";
import { controlMember, debField } from "../../support/dpkg.mjs";
import { filesOf } from "../../support/packages.mjs";
import { query } from "../../support/rpm.mjs";

const api = createRequire(import.meta.url)("../../../dist/api.cjs");

const FILES = { app: "#!/bin/sh\necho app\n", "app.conf": "level = 1\n", postinst: "#!/bin/sh\ntrue\n" };
const MAINTAINER = "Team <team@example.org>";
const TIME = 946_684_800;

const BUILD = `
load("@rules_pkg_worker//rules:defs.bzl", "pkg_attributes", "pkg_deb", "pkg_files", "pkg_mklink", "pkg_rpm", "pkg_tar", "pkg_zip")

pkg_files(name = "program", srcs = ["app"], prefix = "usr/bin", attributes = pkg_attributes(mode = "0755"))
pkg_files(name = "config", srcs = ["app.conf"], prefix = "etc", attributes = pkg_attributes(rpm_filetag = "%config(noreplace)"))
pkg_mklink(name = "link", link_name = "usr/bin/alias", target = "app")
SRCS = [":program", ":config", ":link"]

pkg_tar(name = "tar", srcs = SRCS, extension = "tar.gz")
pkg_zip(name = "zip", srcs = SRCS, timestamp = ${TIME})
pkg_deb(name = "deb", srcs = SRCS, package = "app", version = "v1.2.0-5-gabc123", normalize_version = True, architecture = "amd64",
    maintainer = "${MAINTAINER}", description = "An app", depends = ["bash (>= 4)"], conffiles = ["/etc/app.conf"], postinst = "postinst")
pkg_rpm(name = "rpm", srcs = SRCS, package_name = "app", version = "v1.2.0-5-gabc123", normalize_version = True, release = "1",
    architecture = "x86_64", summary = "An app", description = "An app", license = "MIT", requires = ["bash >= 4"], post_scriptlet_file = "postinst")
`;

const NFPM = `name: app
version: 1.2.0+git5.gabc123
arch: amd64
maintainer: ${MAINTAINER}
description: An app
license: MIT
depends: ["bash (>= 4)"]
scripts: { postinstall: postinst }
contents:
  - { src: app, dst: /usr/bin/app, file_info: { mode: 0755 } }
  - { src: app.conf, dst: /etc/app.conf, type: "config|noreplace", file_info: { mode: 0644 } }
  - { src: app, dst: /usr/bin/alias, type: symlink }
`;

for (const [name, text] of Object.entries({ ...FILES, "BUILD.bazel": BUILD })) writeFile(`front_ends/${name}`, text);
const built = build("//front_ends:all");
const cwd = createFiles({ ...FILES, alias: { link: "app" }, "nfpm.yaml": NFPM });
fs.chmodSync(join(cwd, "app"), 0o755);

const NAMES = { tar: "app.tar.gz", zip: "app.zip", deb: "app.deb", rpm: "app.rpm" };

async function byApi(format) {
  const config = { rpm_filetag: "%config(noreplace)" };
  const entries = [
    { type: "file", path: "usr/bin/app", content: FILES.app, mode: 0o755 },
    { type: "file", path: "etc/app.conf", content: FILES["app.conf"], attributes: config },
    { type: "symlink", path: "usr/bin/alias", target: "app" },
  ];
  const [version, description] = ["1.2.0+git5.gabc123", "An app"];
  const control = { package: "app", version, architecture: "amd64", maintainer: MAINTAINER, description };
  const metadata = { name: "app", version, architecture: "x86_64", summary: description, description, license: "MIT" };
  const [write, options] = {
    tar: [api.writeTar, {}],
    zip: [api.writeZip, {}],
    deb: [
      api.writeDeb,
      {
        control: { ...control, depends: ["bash (>= 4)"] },
        conffiles: ["/etc/app.conf"],
        members: { postinst: FILES.postinst },
      },
    ],
    rpm: [api.writeRpm, { metadata: { ...metadata, requires: ["bash >= 4"], scriptlets: { post: FILES.postinst } } }],
  }[format];
  const path = join(cwd, `api-${NAMES[format]}`);
  assert.deepEqual((await write(path, entries, options)).warnings, []);
  return path;
}

function byFlags(format) {
  const metadata = [
    ..."-n app --version v1.2.0-5-gabc123 --normalize-version -a amd64 --license MIT --postinst postinst".split(" "),
    "-m",
    MAINTAINER,
    "--description",
    "An app",
    "-d",
    "bash >= 4",
    "--config-files",
    "/etc",
  ];
  const inputs = ["--keep-symlinks", "usr/bin/=app", "usr/bin/=alias", "etc/=app.conf"];
  printedBy(cwd, [format, `flags-${NAMES[format]}`, ...inputs, ...(format in FIELDS ? metadata : [])]);
  return join(cwd, `flags-${NAMES[format]}`);
}

function byConfig(format) {
  printedBy(cwd, [format, "--config", "nfpm.yaml", `nfpm-${NAMES[format]}`]);
  return join(cwd, `nfpm-${NAMES[format]}`);
}

const FIELDS = {
  deb: (path) => [
    ...["Package", "Version", "Architecture", "Maintainer", "Description", "Depends", "Installed-Size"].map((name) =>
      debField(path, name),
    ),
    ...["conffiles", "md5sums", "postinst"].map((name) => controlMember(path, name)),
  ],
  rpm: (path) => [
    query(path, "%{NEVRA} %{SUMMARY} %{LICENSE} %{POSTIN}").trim(),
    query(path, "[%{FILENAMES} %{FILEFLAGS:fflags} %{FILEUSERNAME}\n]"),
    query(path, "[%{REQUIRENEVRS}\n]").match(/^bash.*/gm),
  ],
};

/** A change to any of these changes users' checksums. */
const HASHES = {
  tar: { rule: "1b8191d444837212", api: "df6a6defcf067dc5", flags: "df6a6defcf067dc5" },
  zip: { rule: "8e2879f76859bf26", api: "8e2879f76859bf26", flags: "8e2879f76859bf26" },
  deb: { rule: "2fa82171f2a22b1d", api: "8caf837dcd7cc7a8", flags: "d5143309359ceabf", nfpm: "d5143309359ceabf" },
  rpm: { rule: "a5f7b91bf2152f73", api: "6cd510fb054a47ba", flags: "19b6855df6d536a3", nfpm: "54fd56157ba81a6d" },
};

for (const format of Object.keys(NAMES)) {
  test(`every front end writes the same ${format}`, async () => {
    const paths = {
      rule: built.output(`//front_ends:${format}`),
      api: await byApi(format),
      flags: byFlags(format),
      ...(format in FIELDS && { nfpm: byConfig(format) }),
    };
    const described = (path) => ({
      files: Object.entries(filesOf(path)).map(([name, { type, mode, uid, mtime, target, bytes }]) => ({
        name,
        type,
        mode: type === "2" ? undefined : mode,
        uid,
        mtime,
        target,
        text: `${bytes}`,
      })),
      fields: FIELDS[format]?.(path),
    });
    const expected = described(paths.rule);
    assert.deepEqual(
      expected.files.map(({ name }) => name),
      ["etc/app.conf", "usr/bin/alias", "usr/bin/app"],
    );
    for (const [frontEnd, path] of Object.entries(paths)) assert.deepEqual(described(path), expected, frontEnd);
    const hashes = Object.entries(paths).map(([name, path]) => [
      name,
      hash("sha256", fs.readFileSync(path)).slice(0, 16),
    ]);
    assert.deepEqual(Object.fromEntries(hashes), HASHES[format]);
  });
}
