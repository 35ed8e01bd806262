import assert from "node:assert/strict";
import fs from "node:fs";
import { basename } from "node:path";
import { test } from "node:test";
import { buildWheel, saved } from "../../../support/actions.mjs";
import { fieldIn, library, textFile } from "../../../support/wheels.mjs";

/** A library that needs these versions, such as `libc.so.6@GLIBC_2.17`, or just these libraries, and nothing else. */
function needing(...needs) {
  const stubs = needs.map((need, index) => {
    const [name, version] = need.split("@");
    const script = version ? [`-Wl,--version-script,${saved(`${version} { f${index}; };`)}`] : [];
    return library(name, `void f${index}(void) {}`, { flags: ["-nostdlib", `-Wl,-soname,${name}`, ...script] });
  });
  const source = needs.map((_, index) => `void f${index}(void); void g${index}(void) { f${index}(); }`).join("");
  return library("ext.so", source, { flags: ["-nostdlib", ...stubs] });
}

/** The same file, marked as being for another processor. */
function forMachine(path, machine) {
  const bytes = fs.readFileSync(path);
  bytes.writeUInt16LE(machine, 18);
  return saved(bytes, "other.so");
}

const words = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);
const [INTEL, ARM] = [0x1000007, 0x100000c];

/** A header, a command that says nothing, and the one with the oldest release. */
function machO(processor, major, minor, system = 1) {
  const release = (major << 16) | (minor << 8);
  const last = major > 10 ? words(0x32, 24, system, release, 0, 0) : words(0x24, 16, release, 0);
  return Buffer.concat([words(0xfeedfacf, processor, 0, 8, 2, 16 + last.length, 0, 0, 0x2a, 16, 0, 0), last], 128);
}

function universal(...slices) {
  const rows = slices.flatMap((_, index) => [0, 0, 128 * (index + 1), 128, 0]);
  return Buffer.concat([Buffer.concat([words(0xcafebabe, slices.length, ...rows).swap32()], 128), ...slices]);
}

function pe(machine, isManaged = false) {
  const bytes = Buffer.concat([Buffer.from("MZ")], 512);
  bytes.writeUInt32LE(64, 60);
  words(0x4550, machine).copy(bytes, 64);
  bytes[64 + 232] = Number(isManaged);
  return bytes;
}

const plain = needing("libc.so.6@GLIBC_2.2.5");
const cxx = needing("libc.so.6@GLIBC_2.14", "libstdc++.so.6@GLIBCXX_3.4.26");
const musl = needing("libc.musl-x86_64.so.1", "libz.so.1");
const outside = needing("libssl.so.3@OPENSSL_3.0.0");

function build(platform, files, flags = {}) {
  const entries = files.map((file) =>
    typeof file === "string" ? { dest: `pk/${basename(file)}`, src: file } : textFile(`pk/${file[0]}`, file[1]),
  );
  return buildWheel({ tags: ["py3", "none", platform], ...flags }, entries);
}

test("auto gives the most widely usable tag, which is then no cause for a warning", async () => {
  const cases = [
    ["any", ["a.py", ""], ["managed.dll", pe(0x14c, true)], forMachine(plain, 190)],
    ["manylinux1_x86_64.manylinux_2_5_x86_64", plain, ["launcher.exe", pe(0xaa64)]],
    [
      "manylinux2010_x86_64.manylinux_2_12_x86_64",
      needing("libexpat.so.1@LIBEXPAT_2.6", "ld-linux-x86-64.so.2@GLIBC_2.3"),
    ],
    ["manylinux2014_x86_64.manylinux_2_17_x86_64", needing("libc.so.6@GLIBC_2.17", "libstdc++.so.6@CXXABI_TM_1")],
    ["manylinux_2_24_x86_64", needing("libatomic.so.1@LIBATOMIC_1.0")],
    ["manylinux_2_27_x86_64", needing("libgcc_s.so.1@GCC_7.0.0")],
    ["manylinux_2_26_aarch64", forMachine(needing("libgcc_s.so.1@GCC_7.0.0"), 183)],
    ["manylinux_2_31_x86_64", cxx],
    ["manylinux_2_36_x86_64", needing("libc.so.6@GLIBC_ABI_DT_RELR")],
    ["manylinux_2_40_x86_64", needing("libm.so.6@GLIBC_2.40")],
    ["manylinux2014_aarch64.manylinux_2_17_aarch64", forMachine(plain, 183)],
    ["manylinux_2_31_riscv64", forMachine(plain, 243)],
    ["linux_mips64el", forMachine(plain, 8)],
    ["musllinux_1_2_x86_64", musl],
    ["macosx_10_13_x86_64", ["a.so", machO(INTEL, 10, 9)], ["b.dylib", machO(INTEL, 10, 13)]],
    ["macosx_13_0_arm64", ["a.so", machO(ARM, 12, 3)], ["phone.dylib", machO(ARM, 17, 0, 2)]],
    ["macosx_10_9_universal2", ["a.so", universal(machO(INTEL, 10, 9), machO(ARM, 11, 0))]],
    ["macosx_11_0_arm64", ["a.so", universal(machO(INTEL, 12, 0), machO(ARM, 11, 0))], ["b.so", machO(ARM, 11, 0)]],
    ["win_amd64", ["a.exe", pe(0x14c)], ["b.exe", pe(0x8664)]],
    ["win32", ["a.pyd", pe(0x14c)]],
  ];
  for (const [platform, ...files] of cases) {
    const wheel = await build("auto", files);
    assert.equal(basename(wheel.path), `pk-1-py3-none-${platform}.whl`);
    assert.deepEqual(
      fieldIn(wheel, "Tag", "WHEEL"),
      platform.split(".").map((tag) => `py3-none-${tag}`),
    );
    assert.deepEqual([...wheel.warnings, ...(await build(platform, files)).warnings], [], platform);
  }
});

test("auto says why no manylinux tag fits, and fails if no tag does", async () => {
  const wheel = await build("auto", [outside]);
  assert.equal(basename(wheel.path), "pk-1-py3-none-linux_x86_64.whl");
  assert.match(
    wheel.warnings.join(),
    /"pk\/ext.so" needs the library libssl.so.3, .* linux_x86_64, which PyPI refuses$/,
  );
  await assert.rejects(
    build("auto", [plain, forMachine(plain, 183)]),
    /"pk\/other.so" is built for aarch64, and other/,
  );
});

test("a library that is in the wheel, or is named as external, breaks no tag", async () => {
  const inside = await build("auto", [outside, library("libssl.so.3", "", { flags: ["-nostdlib"] })]);
  const external = await build("auto", [outside], { external_libraries: ["libssl.so*"] });
  for (const { path, warnings } of [inside, external]) {
    assert.match(path, /manylinux_2_5_x86_64/);
    assert.deepEqual(warnings, []);
  }
});

test("a copy of the C library in the wheel is not the one that is loaded", async () => {
  const wheel = await build("auto", [
    needing("libc.so.6@GLIBC_2.28"),
    library("libc.so.6", "", { flags: ["-nostdlib"] }),
  ]);
  assert.match(wheel.path, /manylinux_2_28_x86_64/);
});

test("a tag that a file breaks gives one warning, with the file and the reason", async () => {
  const cases = [
    ["any", plain, 'is native code, but the wheel is for any platform; set platform = "auto"'],
    ["any", ["ext.so", machO(ARM, 11, 0)], "is native code"],
    [
      "manylinux_2_28_aarch64",
      plain,
      "is built for x86_64. That breaks the platform manylinux_2_28_aarch64; the files allow manylinux_2_5_x86_64",
    ],
    ["linux_i686", plain, "is built for x86_64"],
    ["musllinux_1_2_x86_64", plain, "is built for the C library glibc"],
    ["musllinux_1_2_x86_64", needing("libstdc++.so.6"), "needs the library libstdc++.so.6"],
    ["manylinux_2_28_x86_64", musl, "is built for the C library musl"],
    ["win_amd64", plain, "is built for Linux"],
    ["macosx_11_0_x86_64", plain, "is built for Linux"],
    ["linux_x86_64", ["ext.so", pe(0x8664)], "is built for Windows"],
    ["win_arm64", ["ext.so", pe(0x8664)], "is built for amd64"],
    ["macosx_11_0_universal2", ["ext.so", machO(ARM, 11, 0)], "is built for arm64"],
    ["macosx_11_0_arm64", ["ext.so", machO(ARM, 14, 0)], "needs macOS 14.0"],
    ["manylinux_2_28_x86_64", cxx, "needs GLIBCXX_3.4.26 of libstdc++.so.6"],
    [
      "manylinux_2_34_x86_64.manylinux2010_x86_64",
      needing("libc.so.6@GLIBC_2.28", "libm.so.6@GLIBC_2.14"),
      "needs glibc 2.28",
    ],
    ["manylinux_2_34_x86_64", needing("libc.so.6@GLIBC_PRIVATE"), "needs GLIBC_PRIVATE"],
    [
      "manylinux_2_34_x86_64",
      needing("libpython3.12.so.1.0"),
      "needs libpython3.12.so.1.0, which not every Python has",
    ],
    ["manylinux_2_34_x86_64", outside, "needs the library libssl.so.3"],
  ];
  for (const [platform, file, reason] of cases) {
    const { warnings } = await build(platform, [file]);
    const start = `//:files: "pk/ext.so" ${reason}`;
    assert.deepEqual(
      warnings.map((text) => text.slice(0, start.length)),
      [start],
      platform,
    );
  }
});

test("a tag that promises less, or that is not known here, gives none", async () => {
  const cases = [
    ["linux_x86_64", outside],
    ["manylinux_2_32_x86_64", cxx],
    ["android_21_x86_64", plain],
    ["macosx_10_9_arm64", ["a.so", machO(ARM, 11, 0)]],
    ["any", ["launcher.exe", pe(0x8664)]],
  ];
  for (const [platform, file] of cases) assert.deepEqual((await build(platform, [file])).warnings, [], platform);
});

test("an extension that is named for one Python gives a warning under the tags of another", async () => {
  const warningsOf = async (tag, ...names) => {
    const entries = names.map((name) => textFile(`pk/${name}`));
    return (await buildWheel({ tags: [...tag.split("-"), "linux_x86_64"] }, entries)).warnings;
  };
  const nameFor = (abi) => `a.cpython-${abi}-x86_64-linux-gnu.so`;
  for (const tag of ["py3-none", "cp312-cp312", "cp311-abi3", "cp311-cp311t", "cp311.cp312-none"]) {
    assert.deepEqual(await warningsOf(tag, nameFor("311")), [
      `//:files: only cp311 imports "pk/${nameFor("311")}", but the wheel is for ${tag}; set python_tag = "cp311" and abi = "cp311"`,
    ]);
  }
  assert.match((await warningsOf("cp313-cp313", "a.cp313t-win_amd64.pyd")).join(), /abi = "cp313t"$/);
  const right = [
    ["cp311-cp311", nameFor("311"), "b.abi3.so"],
    ["cp311-none", nameFor("311")],
    ["cp313-cp313t", nameFor("313t")],
    ["cp37-cp37m", "a.cp37-win_amd64.pyd"],
    ["py3-none", nameFor("311"), nameFor("312")],
    ["py3-none", "a.so", "a.cpython-311.pyc"],
  ];
  for (const one of right) assert.deepEqual(await warningsOf(...one), [], one[0]);
});

test("an extension in purelib gives a warning", async () => {
  const { warnings } = await buildWheel({ tags: ["py3", "none", "auto"] }, [
    { dest: ".data/purelib/a.so", src: plain },
  ]);
  assert.match(warnings.join(), /^\/\/:files: "pk-1.data\/purelib\/a.so" is native code, .*put it in platlib\/$/);
});

test("auto says that the extension is missing if there is an ABI and no native code", async () => {
  await assert.rejects(
    buildWheel({ tags: ["cp311", "cp311", "auto"] }, [textFile("a.py")]),
    /the ABI is cp311, but the wheel holds no native code/,
  );
});
