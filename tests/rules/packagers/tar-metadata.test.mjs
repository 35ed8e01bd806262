// pkg_tar: modes, owners, times, pax records, hard links, compression and outputs.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { entriesOf, extract } from "../../support/archives.mjs";
import { defineCases } from "../../support/cases.mjs";

const { builds, packs, fails } = defineCases("tar_metadata");
const tar = (attributes) => `pkg_tar(name = "t", ${attributes})`;
const A = `srcs = ["a.txt"]`;
const EXTRAS = `empty_dirs = ["d"], empty_files = ["e"], symlinks = {"l": "e"}`;

packs("the defaults", tar(`${A}, ${EXTRAS}`), "mode ids names mtime name", [
  "555 0:0 : 946684800 a.txt",
  "555 0:0 : 946684800 d/",
  "555 0:0 : 946684800 e",
  "555 0:0 : 946684800 l -> e",
]);
packs(
  "a mapping's mode and an executable's beat modes, which beats mode",
  `program(name = "app")
  pkg_files(name = "f", srcs = ["sub/c.txt"])
  tree(name = "tree", paths = ["d/f"])
  ${tar(`srcs = ["a.txt", "b.txt", ":app", ":f", ":tree"], package_dir = "p", mode = "0o640",
    modes = {"/a.txt": "4711", "app": "0600", "c.txt": "0600", "tree": "0400", "tree/d/f": "0777", "unused": "0"}`)}`,
  "mode name",
  [
    "755 p/",
    "755 p/tree/",
    "755 p/tree/d/",
    "400 p/tree/d/f",
    "4711 p/a.txt",
    "755 p/app",
    "640 p/b.txt",
    "644 p/c.txt",
  ],
);
packs("an empty mode follows the source", tar(`srcs = ["a.txt", "run.sh"], mode = "", ${EXTRAS}`), "mode name", [
  "644 a.txt",
  "644 d/",
  "644 e",
  "755 l -> e",
  "755 run.sh",
]);
packs(
  "preserve_mode beats a mapping's mode, outside trees",
  `pkg_files(name = "f", srcs = ["run.sh"], attributes = pkg_attributes(mode = "0600"))
  tree(name = "tree", paths = ["f"])
  ${tar(`srcs = ["a.txt", ":f", ":tree"], mode = "0400", preserve_mode = True`)}`,
  "mode name",
  ["755 tree/", "400 tree/f", "644 a.txt", "755 run.sh"],
);
fails("a mode that is not octal", tar(`${A}, mode = "rwx"`), /\/\/here:t: .*mode.*octal.*"rwx"/);
fails("a bad mode in modes", tar(`${A}, modes = {"a.txt": "0999"}`), /modes.*a\.txt.*"0999"/);

packs(
  "owners are set overall and by path, and a parent takes those of its first entry",
  tar(`srcs = ["a.txt", "sub/c.txt"], strip_prefix = ".", owner = "1.2", ownername = "u.g.h",
    owners = {"/sub/c.txt": "3.4"}, ownernames = {"sub/c.txt": "v.w"}`),
  "ids names name",
  ["1:2 u:g.h a.txt", "3:4 v:w sub/", "3:4 v:w sub/c.txt"],
);
packs(
  "a mapping's owner beats the rule's, field by field",
  `[pkg_mkdirs(name = n, dirs = [n], attributes = a) for n, a in {
    "both": pkg_attributes(user = "x", group = "y", uid = 5, gid = 6),
    "group": pkg_attributes(group = "y", gid = 6),
    "user": pkg_attributes(user = "x", uid = 5),
  }.items()]
  ${tar(`srcs = [":both", ":group", ":user"], owner = "1.2", ownername = "u.g"`)}`,
  "ids names name",
  ["5:6 x:y both/", "1:6 u:y group/", "5:5 x:g user/"],
);
fails("an owner that is no pair of numbers", tar(`${A}, owner = "root"`), /owner.*"root"/);

packs("mtime", tar(`${A}, mtime = 1234, portable_mtime = False`), "mtime", ["1234"]);
packs("no time at all", tar(`${A}, portable_mtime = False`), "mtime", ["0"]);
packs("mtime alone", tar(`${A}, mtime = 1`), "mtime", ["1"]);
builds(
  "preserve_mtime, outside trees",
  `genrule(name = "old", outs = ["old.txt"], cmd = "TZ=UTC touch -t 200109090146.40 $@", tags = ["no-cache"])
  tree(name = "tree", paths = ["f"])
  ${tar(`srcs = [":old", ":tree"], preserve_mtime = True`)}`,
  ({ list, said }) => {
    assert.deepEqual(list("mtime name"), ["946684800 tree/", "946684800 tree/f", "1000000000 old.txt"]);
    assert.match(said, /warning: preserve_mtime: \S+\/old\.txt is generated/);
  },
);
builds("stamp = 1 takes the build's time", tar(`${A}, stamp = 1`), ({ output }) => {
  assert.ok(entriesOf(output())[0].mtime > Date.UTC(2025) / 1000);
});
packs("stamp = -1 does not without --stamp", tar(`${A}, stamp = -1`), "mtime", ["946684800"]);

builds(
  "GNU tar restores extended attributes and capabilities",
  `pkg_files(name = "f", srcs = ["run.sh"], attributes = pkg_attributes(mode = "0755",
    xattrs = {"user.origin": "a = b", "user.empty": ""}, capabilities = "cap_net_bind_service=+ep"))
  ${tar(`srcs = [":f", "a.txt"]`)}`,
  ({ output }) => {
    // Only root may set a capability, so anyone else becomes root of a user namespace.
    const script = `tar --xattrs --xattrs-include='*' -xf "$0" && getcap run.sh a.txt && getfattr -d run.sh a.txt`;
    const [program, ...args] = [...(process.getuid() === 0 ? [] : ["unshare", "-r"]), "sh", "-c", script, output()];
    assert.equal(
      execFileSync(program, args, { cwd: extract(output()), encoding: "utf8" }).trim(),
      `run.sh cap_net_bind_service=ep\n# file: run.sh\nuser.empty=""\nuser.origin="a = b"`,
    );
  },
);
fails(
  "an unknown capability",
  `pkg_files(name = "f", ${A}, attributes = pkg_attributes(capabilities = "cap_flying=+ep"))
  ${tar(`srcs = [":f"]`)}`,
  /\/\/here:f.*cap_flying/,
);

builds(
  "deduplicate links files whose content and attributes are equal",
  `${tar(`srcs = ["a.txt", "b.txt", "same", "same-but-mode", "same-but-owner", ":tree"], deduplicate = True,
    package_dir = "p", modes = {"same-but-mode": "0600"}, owners = {"same-but-owner": "1.1"}`)}
  tree(name = "tree", then = "printf b.txt > b")`,
  ({ list, output }) => {
    assert.deepEqual(list().slice(2), [
      "p/tree/b",
      "p/a.txt",
      "p/b.txt => p/tree/b",
      "p/same => p/a.txt",
      "p/same-but-mode",
      "p/same-but-owner",
    ]);
    assert.equal(fs.readFileSync(join(extract(output()), "p/same"), "utf8"), "a.txt");
  },
  { same: "a.txt", "same-but-mode": "a.txt", "same-but-owner": "a.txt" },
);
packs(
  "without deduplicate, even one inode is stored twice",
  `tree(name = "tree", paths = ["a"], then = "ln a b")
  ${tar(`srcs = [":tree"], strip_prefix = "tree"`)}`,
  "name text",
  ["a a", "b a"],
);

const DECODERS = {
  "tar.gz": "gzip",
  ".tgz": "gzip",
  "tar.bz2": "bzip2",
  "tar.xz": "xz",
  txz: "xz",
  "tar.zst": "zstd",
};
builds(
  "extension selects the compression, and deps reads each back",
  `EXTENSIONS = ${JSON.stringify(Object.keys(DECODERS))}
  [pkg_tar(name = "x" + e, ${A}, extension = e) for e in EXTENSIONS]
  pkg_tar(name = "merged", deps = ["x" + e for e in EXTENSIONS], allow_duplicates_from_deps = True)
  ${tar(`${A}, extension = ".tar"`)}`,
  ({ output, list }) => {
    assert.equal(basename(output()), "t.tar");
    for (const [extension, decoder] of Object.entries(DECODERS)) {
      const decoded = execFileSync(decoder, ["-dc"], { input: fs.readFileSync(output(`x${extension}`)) });
      assert.deepEqual(decoded, fs.readFileSync(output()), extension);
    }
    assert.deepEqual(list("name text", "merged"), Array(6).fill("a.txt a.txt"));
  },
);
builds(
  "the gzip header holds the time, the level and the name",
  `${tar(`${A}, extension = "tar.gz"`)}
  pkg_tar(name = "best", ${A}, extension = "tgz", compression_level = 42)
  pkg_tar(name = "fast", ${A}, extension = "gz", compression_level = 1, portable_mtime = False, mtime = 7)`,
  ({ output }) => {
    const header = (name) => {
      const bytes = fs.readFileSync(output(name));
      return [bytes.readUInt32LE(4), bytes[8], bytes[9], bytes.toString("utf8", 10, bytes.indexOf(0, 10))];
    };
    assert.deepEqual(header("t"), [946684800, 0, 255, "t.tar"]);
    assert.deepEqual(header("best"), [946684800, 2, 255, "best.tgz"]);
    assert.deepEqual(header("fast"), [7, 4, 255, "fast"]);
  },
);
builds("out does not select the compression", tar(`${A}, out = "plain.tar.gz"`), ({ output }) => {
  assert.equal(fs.readFileSync(output()).toString("latin1", 257, 265), "ustar  \0");
});
fails("an extension that names no compression", tar(`extension = "tar.rar"`), /"tar\.rar" names no compression/);
builds(
  "a compressor gets its arguments, and extension is only a name",
  tar(`${A}, compressor = "prefix.sh", compressor_args = " one\\t two ", extension = "custom"`),
  ({ output }) => {
    const bytes = fs.readFileSync(output());
    assert.equal(basename(output()), "t.custom");
    assert.equal(`${bytes.subarray(0, 10)}`, "2 one two\n");
    assert.equal(entriesOf(bytes.subarray(10))[0].name, "a.txt");
  },
  { "prefix.sh": `#!/bin/sh\necho $# "$@"\nexec cat\n` },
);
fails("a compressor that fails", tar(`${A}, compressor = "bad.sh"`), /bad\.sh[^]*out of ink/, {
  "bad.sh": "#!/bin/sh\necho out of ink >&2\nexit 3\n",
});

builds(
  "package_file_name names the real file, and out links to it",
  `${tar(`${A}, package_file_name = "{v}-$(v)-{COMPILATION_MODE}-{compilation_mode}-{{x}}.tar", package_dir = "(a)$(v)",
    package_variables = "//layout:variables"`)}
  filegroup(name = "out", srcs = ["t.tar"])
  filegroup(name = "user", data = [":t"])
  pkg_tar(name = "runfiles", srcs = [":user"], include_runfiles = True, create_parents = False)`,
  ({ output, list }) => {
    const name = "1.2-1.2-overridden-fastbuild-{x}.tar";
    assert.equal(basename(output()), name);
    assert.equal(fs.realpathSync(output("out")), fs.realpathSync(output()));
    assert.deepEqual(list(), ["(a)1.2/", "(a)1.2/a.txt"]);
    const runfiles = list("name", "runfiles").filter((path) => path.endsWith(".tar"));
    assert.deepEqual(
      runfiles.map((path) => basename(path)),
      [name, "t.tar"],
    );
  },
);
packs("Make variables need no package_variables", tar(`${A}, package_dir = "$(COMPILATION_MODE)"`), "name", [
  "fastbuild/",
  "fastbuild/a.txt",
]);
fails(
  "an unknown variable in a file name",
  tar(`package_file_name = "{nope}.tar"`),
  /"nope" is no variable; there are:/,
);
fails("an unknown variable in a path", tar(`${A}, package_dir = "{nope}"`), /package_dir.*nope/);
fails("an open $(", tar(`package_dir = "$(v"`), /'\$\(' has no '\)'/);

builds(
  "sha256sum accepts the sha256 group of each packager",
  `${tar(`${A}, package_file_name = "named so.tar"`)}
  pkg_zip(name = "zip", ${A})
  pkg_deb(name = "deb", data = ":t", package = "pp", version = "1", maintainer = "m", description = "d")
  [filegroup(name = n + "_sum", srcs = [n], output_group = "sha256") for n in ["t", "zip", "deb"]]`,
  ({ output }) => {
    for (const name of ["t", "zip", "deb"]) {
      const sums = output(`${name}_sum`);
      const verdict = execFileSync("sha256sum", ["--strict", "-c", sums], { cwd: dirname(sums), encoding: "utf8" });
      assert.equal(verdict, `${basename(output(name))}: OK\n`);
    }
  },
);
builds(
  "the manifest group holds one JSON object a line",
  `${tar(`symlinks = {"@a\\nb": "c"}`)}
  filegroup(name = "manifest", srcs = [":t"], output_group = "manifest")`,
  ({ output, list }) => {
    const [header, entry] = fs
      .readFileSync(output("manifest"), "utf8")
      .split("\n", 2)
      .map((line) => JSON.parse(line));
    assert.deepEqual([header, entry.type, entry.dest], [{ version: 1 }, "symlink", "@a\nb"]);
    assert.deepEqual(list(), ["@a\nb -> c"]);
  },
);
