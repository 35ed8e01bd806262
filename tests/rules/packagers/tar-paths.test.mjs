// pkg_tar: which entries it writes, under which names, and in which order.
import assert from "node:assert/strict";
import { OTHER_MODULE } from "../../support/bazel.mjs";
import { defineCases } from "../../support/cases.mjs";

const { builds, packs, fails } = defineCases("tar_paths");

/** Without the parents, which other cases cover. */
function names(title, attributes, expected, files) {
  packs(title, `pkg_tar(name = "t", create_parents = False, ${attributes})`, "name", expected, files);
}

const C = `srcs = ["sub/c.txt"]`;
const E = `srcs = ["//layout:data/deep/e.txt"]`;
const OTHER = `srcs = ["@other_module//lib:sub/other.txt"]`;
const OTHER_PATH = `external/${OTHER_MODULE}/lib/sub/other.txt`;

names("a file keeps only its base name", C, ["c.txt"]);
for (const [prefix, srcs, expected] of [
  [".", C, "sub/c.txt"],
  ["./", C, "sub/c.txt"],
  ["sub", C, "c.txt"],
  ["./sub", C, "c.txt"],
  ["sub/", C, "sub/c.txt"],
  ["elsewhere", C, "here/sub/c.txt"],
  ["/layout/data", E, "deep/e.txt"],
  ["/", E, "layout/data/deep/e.txt"],
  [".", OTHER, OTHER_PATH],
  [`/external/${OTHER_MODULE}`, OTHER, "lib/sub/other.txt"],
]) {
  names(`strip_prefix ${prefix} gives ${expected}`, `${srcs}, strip_prefix = "${prefix}"`, [expected]);
}
names("a target in another repository keeps its own files whole", `deps = ["@other_module//lib:tar"]`, [
  "external/",
  `external/${OTHER_MODULE}/`,
  `external/${OTHER_MODULE}/lib/`,
  `external/${OTHER_MODULE}/lib/sub/`,
  OTHER_PATH,
]);

builds(
  "remap_paths takes the first key that matches, slash included",
  `pkg_tar(name = "t", srcs = ["a.txt", "sub/c.txt", "sub/deep/d.txt"], strip_prefix = ".",
  remap_paths = {"a.txt": "never", "/sub/deep": "/x", "/su": "/y", "/sub": "/never"})`,
  ({ list, said }) => {
    assert.deepEqual(list(), ["a.txt", "x/", "x/d.txt", "yb/", "yb/c.txt"]);
    assert.match(said, /the key "a.txt" matches nothing/);
  },
);
packs(
  "strip_prefix and remap_paths skip mapping targets and the inside of trees",
  `pkg_files(name = "f", srcs = ["a.txt"], prefix = "p")
  tree(name = "tree", paths = ["x"])
  pkg_tar(name = "t", srcs = [":f", ":tree"], strip_prefix = ".", remap_paths = {"p": "q", "/p": "q", "/tree/x": "y"})`,
  "name",
  ["tree/", "tree/x", "p/", "p/a.txt"],
);

names("files gives exact paths", `files = {"a.txt": "/x//y/./z", "b.txt": "b"}`, ["b", "x/y/z"]);
builds("a list in files stands for srcs", `pkg_tar(name = "t", files = ["a.txt"])`, ({ list, said }) => {
  assert.deepEqual(list(), ["a.txt"]);
  assert.match(said, /a list in `files` is deprecated/);
});
fails(
  "a key of files with two files",
  `filegroup(name = "two", srcs = ["a.txt", "b.txt"])
  pkg_tar(name = "t", files = {":two": "x"})`,
  /each key of `files` must have exactly one file, but .*:two has 2/,
);
fails("a path that leaves the root", `pkg_tar(name = "t", files = {"a.txt": "../x"})`, /"\.\.\/x" leads outside/);
fails("a package_dir that leaves the root", `pkg_tar(name = "t", ${C}, package_dir = "..")`, /leads outside/);
fails(
  "a file below a symlink that leads out",
  `pkg_tar(name = "t", symlinks = {"l": "../etc"}, files = {"a.txt": "l/passwd"})`,
  /l\/passwd.*symlink/,
);

names("package_dir is not added twice", `package_dir = "/opt/", files = {"a.txt": "opt/a", "b.txt": "optical"}`, [
  "opt/a",
  "opt/optical",
]);
names("a symlink that starts with ./ ignores package_dir", `package_dir = "opt", symlinks = {"./l": "//x/../y"}`, [
  "./l -> //x/../y",
]);
packs(
  "package_dir is always added to a tree",
  `pkg_tar(name = "t", package_dir = "opt", files = {"//layout:tree": "opt/t"}, create_parents = False)`,
  "name",
  ["opt/opt/t/a/", "opt/opt/t/a-b", "opt/opt/t/a/b/", "opt/opt/t/a/b/c", "opt/opt/t/z"],
);
packs(
  "package_dir . starts the names of files and links with ./",
  `pkg_tar(name = "t", ${C}, strip_prefix = ".", package_dir = ".", symlinks = {"link": "./sub"})`,
  "name",
  ["./link -> ./sub", "./sub/", "./sub/c.txt"],
);
names("package_dir_file may be saved by hand", `${C}, package_dir_file = "dir"`, ["opt/x/c.txt"], {
  dir: Buffer.from("\ufeff/opt/x\r\n\r\n", "utf16le"),
});
fails(
  "package_dir with package_dir_file",
  `pkg_tar(name = "t", package_dir = "a", package_dir_file = "a.txt")`,
  /set `package_dir` or `package_dir_file`, not both/,
);

packs(
  "a tree comes first and expands in place, sorted by full path",
  `pkg_tar(name = "t", srcs = ["a.txt", "//layout:tree"], empty_files = ["0"], empty_dirs = ["u"], symlinks = {"b": "a.txt"})`,
  "name",
  ["tree/", "tree/a/", "tree/a-b", "tree/a/b/", "tree/a/b/c", "tree/z", "0", "a.txt", "b -> a.txt", "u/"],
);
packs(
  "stripping a tree's whole path puts its content at the root",
  `tree(name = "tree", paths = ["x/y"])
  pkg_tar(name = "t", srcs = [":tree"], strip_prefix = "tree")`,
  "name",
  ["x/", "x/y"],
);
builds("a source directory is packed as a tree", `pkg_tar(name = "t", srcs = ["sub"])`, ({ list }) => {
  assert.deepEqual(list(), ["sub/", "sub/a.txt", "sub/c.txt", "sub/deep/", "sub/deep/d.txt"]);
});
packs(
  "symlinks in a tree are read through",
  `tree(name = "tree", paths = ["d/f"], then = "ln -s d/f link; ln -s d dir-link")
  pkg_tar(name = "t", srcs = [":tree"], strip_prefix = "tree")`,
  "name text",
  ["d/ -", "d/f d/f", "dir-link/ -", "dir-link/f d/f", "link d/f"],
);

const APP = `program(name = "app", data = ["a.txt", "@other_module//lib:sub/other.txt"],
  symlinks = {"b.txt": "linked"}, root_symlinks = {"sub/c.txt": "rooted"})`;
packs(
  "runfiles are off by default",
  `${APP}
  pkg_tar(name = "t", srcs = [":app"])`,
  "mode name",
  ["755 app"],
);
packs(
  "include_runfiles adds every kind of runfile, ahead of the program",
  `${APP}
  pkg_tar(name = "t", srcs = [":app"], include_runfiles = True, create_parents = False, remap_paths = {"/app": "/bin/app"})`,
  "mode name",
  [
    `555 bin/app.runfiles/${OTHER_MODULE}/lib/sub/other.txt`,
    "555 bin/app.runfiles/_main/linked",
    "555 bin/app.runfiles/_main/here/a.txt",
    "755 bin/app.runfiles/_main/here/app",
    "555 bin/app.runfiles/rooted",
    "755 bin/app",
    "555 bin/app.repo_mapping",
    "555 bin/app.runfiles/_repo_mapping",
  ],
);
packs(
  "without an executable, runfiles lie beside the first output, or in .runfiles",
  `filegroup(name = "some", srcs = ["a.txt"], data = ["b.txt"])
  filegroup(name = "none", data = ["run.sh"])
  pkg_tar(name = "t", srcs = [":some", ":none"], include_runfiles = True, create_parents = False)`,
  "name",
  [".runfiles/_main/here/run.sh", "a.txt.runfiles/_main/here/b.txt", "a.txt"],
);

const TWO_FILES = `pkg_files(name = "one", srcs = ["a.txt"])
  pkg_files(name = "two", srcs = ["sub/a.txt"])`;
const STRICT = "allow_duplicates_with_different_content = False";
builds(
  "of two files for one path the last wins, with a warning that names both",
  `${TWO_FILES}
  pkg_tar(name = "t", srcs = [":one", ":two"])`,
  ({ list, said }) => {
    assert.deepEqual(list("name text"), ["a.txt sub/a.txt"]);
    assert.match(said, /warning: "a\.txt"(?=.*\/\/here:one)(?=.*\/\/here:two)/);
  },
);
fails(
  "two files for one path, when that is not allowed",
  `${TWO_FILES}
  pkg_tar(name = "t", srcs = [":one", ":two"], ${STRICT})`,
  /\/\/here:t: (?=.*\/\/here:one)(?=.*\/\/here:two).*a\.txt/,
);
builds(
  "one file with two modes is only a warning, even then",
  `pkg_files(name = "one", srcs = ["a.txt"])
  pkg_files(name = "two", srcs = ["a.txt"], attributes = pkg_attributes(mode = "0600"))
  pkg_tar(name = "t", srcs = [":one", ":two"], ${STRICT})`,
  ({ list, said }) => {
    assert.deepEqual(list("mode"), ["600"]);
    assert.match(said, /warning: (?=.*\/\/here:one)(?=.*\/\/here:two).*different attributes/);
  },
);
fails(
  "a file and a directory for one path",
  `pkg_mkdirs(name = "d", dirs = ["a.txt"])
  pkg_tar(name = "t", srcs = ["a.txt", ":d"], ${STRICT})`,
  /(?=.*\/\/here:a\.txt)(?=.*\/\/here:d)/,
);
builds(
  "equal base names in one filegroup do not pass unseen",
  `filegroup(name = "g", srcs = ["a.txt", "sub/a.txt"])
  pkg_tar(name = "t", srcs = [":g"])`,
  ({ list, said }) => {
    assert.deepEqual(list("text"), ["sub/a.txt"]);
    assert.match(said, /warning: .*a\.txt/);
  },
);
packs(
  "the same path twice is silent when content and attributes agree",
  `pkg_files(name = "one", srcs = ["a.txt"])
  pkg_files(name = "again", srcs = ["a.txt"])
  pkg_files(name = "equal", srcs = ["copy/a.txt"])
  pkg_mkdirs(name = "d1", dirs = ["d"])
  pkg_mkdirs(name = "d2", dirs = ["/d/"])
  pkg_tar(name = "t", srcs = [":one", ":again", ":equal", ":d1", ":d2"], ${STRICT})`,
  "name",
  ["a.txt", "d/"],
  { "copy/a.txt": "a.txt" },
);
const TWO_TREES = `tree(name = "one", paths = ["d/1", "same"])
  pkg_files(name = "f", srcs = [":one"], renames = {":one": "w"})
  pkg_files(name = "g", srcs = [":two"], renames = {":two": "w"})
  pkg_tar(name = "t", srcs = [":f", ":g"], ${STRICT})`;
builds(
  "two trees at one path merge",
  `tree(name = "two", paths = ["d/2", "same"])
  ${TWO_TREES}`,
  ({ list }) => assert.deepEqual(list().toSorted(), ["w/", "w/d/", "w/d/1", "w/d/2", "w/same"]),
);
fails(
  "two trees that disagree on a file",
  `tree(name = "two", then = "echo different > same")
  ${TWO_TREES}`,
  /w\/same(?=.*\/\/here:f)(?=.*\/\/here:g)/,
);
