import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { buildDeb, buildRpm } from "../../../support/actions.mjs";
import { extract, nameOf, newDirectory } from "../../../support/archives.mjs";
import { binaryLines, buildBundles } from "../../../support/bundles.mjs";
import { controlMember } from "../../../support/dpkg.mjs";
import { dynamicOf, shell } from "../../../support/elf.mjs";
import { file, pack, packs, refuses } from "../../../support/layout.mjs";
import { linesIn, run } from "../../../support/rpm.mjs";

const root = buildBundles();
const [seven, eight] = ["7", "8"].map((name) => join(root, name));
shell(
  root,
  `cp -r 7 vendor && gcc -shared -fPIC outer.c 7/libinner.so.1 -Wl,-rpath,/opt/vendor/lib -o vendor/libouter.so
  cp 7/libouter.so 8 && cp -r 8 longer && mv longer/libinner.so.1 longer/libinner.so.1.8 && cp -r 7 copy
  echo 'int main(void) {}' | gcc -xc - -o 8/alone
  gcc app.c -Wl,--no-as-needed 7/libinner.so.1 -L7 -louter -Wl,-rpath,/_solib_k8 -o 7/direct`,
);

async function viaAction(action, lines, flags) {
  const { exitCode, output, path } = await pack(root, lines, flags, action);
  assert.equal(exitCode, 0, output);
  return { path, warnings: linesIn(output) };
}

const LAYER = { layers: [], outputs: [], descriptors: ["out.json"] };
const BUILDERS = {
  deb: (lines) => buildDeb({ architecture: "amd64" }, lines),
  rpm: (lines) => buildRpm({}, lines),
  tar: (lines) => viaAction("tar", lines),
  layer: (lines) => viaAction("layers", lines, LAYER),
  merged: (lines) => viaAction("layers", lines, { ...LAYER, merged_usr: true }),
};

/** The search path of the one file of that name, and the warnings. */
async function outcomeOf(format, lines, name = "app") {
  const { path, warnings } = await BUILDERS[format](lines);
  const unpacked = newDirectory();
  shell(unpacked, format === "deb" ? `dpkg-deb -x ${path} .` : `bsdtar --no-xattrs -xf ${path}`);
  const [, text = ""] = /PATH\) \[(.*)\]/.exec(dynamicOf(`$(find ${unpacked} -type f -name ${name})`).join("\n")) ?? [];
  return [text, ...warnings];
}

test("a search path leads to the libraries from where the program will really lie", async () => {
  for (const [format, bindir, libdir, expected] of [
    ["layer", "usr/bin", "usr/lib", "$ORIGIN/../lib"],
    ["layer", "usr/bin", "usr/lib64", "$ORIGIN/../lib64"],
    ["tar", "usr/bin", "usr/lib", "$ORIGIN/../lib"],
    ["rpm", "usr/bin", "usr/lib", "$ORIGIN/../lib"],
    ["merged", "sbin", "usr/lib/app", "$ORIGIN/../lib/app"],
    ["deb", "sbin", "usr/lib/app", "$ORIGIN/../lib/app:$ORIGIN/../usr/lib/app"],
    ["tar", "sbin", "usr/lib/app", "$ORIGIN/../lib/app:$ORIGIN/../usr/lib/app"],
    ["deb", "bin", "opt/lib", "$ORIGIN/../../opt/lib:$ORIGIN/../opt/lib"],
    ["deb", "bin", "lib/app", "$ORIGIN/../lib/app"],
    ["tar", "bin", "opt/lib", "$ORIGIN/../opt/lib"],
    ["tar", "app", "app", "$ORIGIN"],
  ]) {
    assert.deepEqual(
      await outcomeOf(format, binaryLines(seven, bindir, libdir)),
      [expected],
      `${format} ${bindir} ${libdir}`,
    );
  }
});

test("a privileged program gets the installed path, or a warning where that is unknown", async () => {
  const inOpt = (attributes) => binaryLines(seven, "opt/app/bin", "opt/app/lib", attributes);
  const capable = { capabilities: "cap_net_bind_service=ep" };
  for (const [format, attributes] of [
    ["deb", { mode: "4755" }],
    ["rpm", { rpm_filetag: "%caps(cap_chown=ep)" }],
    ["rpm", { mode: "2755" }],
    ["layer", capable],
  ]) {
    assert.deepEqual(await outcomeOf(format, inOpt(attributes)), ["/opt/app/lib"]);
  }
  assert.deepEqual(await outcomeOf("tar", binaryLines(seven, "usr/bin", "usr/lib/app", capable)), ["/usr/lib/app"]);
  assert.deepEqual(await outcomeOf("tar", inOpt({ ...capable, runpath: ["$ORIGIN/../lib", "/opt/app/lib"] })), [
    "$ORIGIN/../lib:/opt/app/lib",
  ]);
  const trusted = binaryLines(seven, "usr/bin", "usr/lib/app", { mode: "4755", runpath: ["$ORIGIN/../lib/app"] });
  assert.deepEqual(await outcomeOf("deb", trusted), ["$ORIGIN/../lib/app"]);
  assert.deepEqual(
    await outcomeOf("tar", binaryLines(eight, "bin", "lib", { ...capable, program: "alone" }), "alone"),
    [""],
  );
  for (const [format, attributes] of [
    ["tar", capable],
    ["rpm", { ...capable, runpath: ["$ORIGIN/../lib"] }],
  ]) {
    assert.match(
      (await outcomeOf(format, inOpt(attributes))).join("\n"),
      /^\$ORIGIN\/..\/lib\n.*"opt\/app\/bin\/app" has capabilities.*runpath.*$/,
    );
  }
});

test("a prebuilt library keeps its vendor's directory, and one without a search path keeps its bytes", async () => {
  const unpacked = extract((await packs(root, binaryLines("vendor", "bin", "lib"))).path);
  assert.deepEqual(
    [
      shell(unpacked, "bin/app"),
      ...["lib/libouter.so", "bin/app"].map((name) => dynamicOf(join(unpacked, name)).at(-1)),
    ],
    ["7\n", "(RUNPATH) [$ORIGIN:/opt/vendor/lib]", "(RUNPATH) [$ORIGIN/../lib]"],
  );
  for (const [own, tag] of [
    [{}, "RPATH"],
    [{ runpath: ["$ORIGIN/../lib"] }, "RPATH"],
    [{ program: "direct", name: "app" }, "RUNPATH"],
  ]) {
    const plain = extract((await packs(root, binaryLines("7", "bin", "lib", own))).path);
    assert.equal(shell(plain, `cmp lib/libouter.so ${seven}/libouter.so && bin/app`), "7\n");
    assert.equal(dynamicOf(join(plain, "bin/app")).at(-1), `(${tag}) [$ORIGIN/../lib]`);
  }
});

test("a library without a soname, which the linker names by its path in the build, is packed and found", async () => {
  shell(
    root,
    `mkdir -p bazel-out && cd bazel-out && gcc -shared -fPIC -DNUMBER=5 ../inner.c -Wl,--version-script=../inner.map -o inner.so.1 && cd ..
    gcc -shared -fPIC outer.c $PWD/bazel-out/inner.so.1 -o bazel-out/outer.so && gcc app.c bazel-out/outer.so -o bazel-out/app`,
  );
  const { path, output } = await packs(
    root,
    binaryLines("bazel-out", "bin", "lib", { libraries: ["outer.so", "inner.so.1"] }),
  );
  shell(root, "rm -r bazel-out");
  assert.deepEqual([output, shell(extract(path), "bin/app")], ["", "5\n"]);
});

test("a directory that no search path can name is an error", async () => {
  await refuses(
    /\/\/:app: the search path "\$ORIGIN\/..\/1:2" of "bin\/app" cannot hold a colon/,
    root,
    binaryLines("7", "bin", "1:2"),
  );
});

test("a program and its libraries look in the directories of the libraries that other packages ship", async () => {
  const role = { search: ["usr/lib/sibling", "usr/lib"] };
  const lines = binaryLines(seven, "usr/bin", "usr/lib/app", { libraries: ["libouter.so"], role });
  assert.deepEqual(await outcomeOf("deb", lines), ["$ORIGIN/../lib/app"]);
  assert.deepEqual(await outcomeOf("deb", lines, "libouter.so"), ["$ORIGIN/../sibling"]);
  assert.deepEqual(await outcomeOf("deb", binaryLines(seven, "usr/bin", "lib", { libraries: [], role })), [
    "$ORIGIN/../lib/sibling",
  ]);
});

test("two different libraries of one name are an error, but only if both are needed in one directory", async () => {
  const first = binaryLines("7", "bin", "lib");
  const second = (from, libdir, more) => binaryLines(from, "bin", libdir, { name: "other", ...more });
  const message =
    /\/\/:app and \/\/:other have different libraries for "lib\/libinner.so.1".*libdir of its own, such as "lib\/(?:app|other)"/;
  await refuses(message, root, [...first, ...second("8", "lib")]);
  await refuses(message, root, [
    ...first,
    ...second("longer", "lib", { libraries: ["libouter.so", "libinner.so.1.8"] }),
  ]);
  await assert.rejects(
    BUILDERS.deb([...binaryLines(seven, "bin", "lib"), ...second(eight, "usr/lib")]),
    /different libraries for "usr\/lib\/lib/,
  );
  for (const [lines, printed] of [
    [second("8", "lib/other"), "7\n8\n"],
    [second("copy", "lib"), "7\n7\n"],
    [second("8", "lib", { program: "alone" }), "7\n"],
    [[...second("copy", "lib"), ...binaryLines("8", "bin", "lib", { program: "alone", name: "third" })], "7\n7\n"],
  ]) {
    const { path, output, entries } = await packs(root, [...first, ...lines]);
    assert.deepEqual([output, shell(extract(path), "bin/app && bin/other")], ["", printed]);
    assert.equal(new Set(entries.map(nameOf)).size, entries.length);
  }
});

test("a deb has ldconfig run for every directory that ldconfig reads", async () => {
  const library = (directory) => file(`${directory}/libinner.so.1`, join(seven, "libinner.so.1"));
  const configuration = file("etc/ld.so.conf.d/app.conf", join(root, "inner.map"));
  for (const lines of [
    [library("usr/local/lib")],
    [library("usr/local/lib/x86_64-linux-gnu")],
    [library("opt/lib"), configuration],
  ]) {
    assert.equal(controlMember((await BUILDERS.deb(lines)).path, "triggers"), "activate-noawait ldconfig\n");
  }
  const { path } = await BUILDERS.deb([library("usr/local/lib/app"), file("etc/app.conf", join(root, "inner.map"))]);
  assert.doesNotMatch(shell(root, `dpkg-deb --ctrl-tarfile ${path} | tar -t`), /triggers|shlibs/);
});

test("an rpm neither provides nor requires the libraries that only its own programs find", async () => {
  const relationsOf = async (lines) => {
    const { path } = await buildRpm({ auto_dependencies: true }, lines);
    return ["--provides", "--requires"].map((flag) =>
      linesIn(run("rpm", ["-qp", flag, path])).filter((line) => /inner|outer/.test(line)),
    );
  };
  const bundled = binaryLines(seven, "opt/app/bin", "opt/app/lib");
  assert.deepEqual(await relationsOf([...bundled, file("opt/app/plugin", join(seven, "libouter.so"))]), [[], []]);
  const all = ["libinner.so.1()(64bit)", "libinner.so.1(INNER_1)(64bit)", "libouter.so()(64bit)"];
  assert.deepEqual(await relationsOf(binaryLines(seven, "usr/bin", "usr/lib64")), [all, all]);
  assert.deepEqual(await relationsOf([...bundled, file("etc/ld.so.conf.d/app.conf", join(root, "inner.map"))]), [
    all,
    all,
  ]);
  assert.deepEqual(await relationsOf([...bundled, ...binaryLines(seven, "usr/bin", "lib", { libraries: [] })]), [
    [],
    [all[2]],
  ]);
});
