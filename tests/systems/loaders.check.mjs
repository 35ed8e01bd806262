// Each package is installed in a root that holds nothing else but a C library, and run there by a user other than root.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { buildDeb, buildRpm, saved } from "../support/actions.mjs";
import { newDirectory } from "../support/archives.mjs";
import { binaryLines, buildBundles } from "../support/bundles.mjs";
import { shell } from "../support/elf.mjs";
import { pack } from "../support/layout.mjs";

const built = buildBundles();
shell(
  built,
  `cp -r 7 vendor && gcc -fuse-ld=lld -shared -fPIC outer.c 7/libinner.so.1 -Wl,-rpath,/opt/vendor -o vendor/libouter.so
  gcc app.c start.c -Wl,--wrap=__libc_start_main -Lvendor -louter -Wl,-rpath-link,vendor -o vendor/app`,
);
const RED_HAT = join(process.env.RED_HAT_SYSROOT, "x86_64-conda-linux-gnu/sysroot/lib64");
const DEBIAN = "/usr/lib/x86_64-linux-gnu";
const SYSTEMS = {
  Debian: `cp -L ${DEBIAN}/ld-linux-x86-64.so.2 usr/lib64 && mkdir .${DEBIAN} && cp -L ${DEBIAN}/libc.so.6 .${DEBIAN}`,
  "Red Hat": `cp -L ${RED_HAT}/{ld-linux-x86-64.so.2,libc.so.6} usr/lib64`,
};

async function archive(action, lines, flags) {
  const { exitCode, output, path } = await pack(built, lines, flags, action);
  assert.equal(exitCode, 0, output);
  return { path: saved(fs.readFileSync(path)), warnings: output.split("\n").filter(Boolean) };
}

const UNTAR = "tar --xattrs --xattrs-include='*' --keep-directory-symlink -xpf";
const BOTH = Object.keys(SYSTEMS);
const FORMATS = {
  deb: {
    systems: ["Debian"],
    build: (lines) => buildDeb({ architecture: "amd64" }, lines),
    install: "dpkg --root=$PWD --log=/dev/null --force-script-chrootless,bad-path --install",
  },
  rpm: {
    systems: ["Red Hat"],
    build: (lines) => buildRpm({}, lines),
    install: "rpm --root=$PWD --dbpath=/rpm --nodeps --noscripts --install",
  },
  tar: { systems: BOTH, build: (lines) => archive("tar", lines), install: UNTAR },
  layer: {
    systems: BOTH,
    build: (lines) =>
      archive("layers", lines, { layers: [], outputs: [], descriptors: ["out.json"], merged_usr: true }),
    install: UNTAR,
  },
};

/** The root is a file system of its own, since the scratch directory's may ignore capabilities and setuid. */
function runAsNobody(system, install, program, isMerged) {
  const script = `mount -t tmpfs -o mode=755 tmpfs $0 && cd $0 && mkdir -p proc usr/{bin,sbin,lib,lib64} && mount -t proc proc proc
    ln -s usr/lib64 . && ${isMerged ? "ln -s usr/{bin,sbin,lib} ." : ":"}
    ${SYSTEMS[system]}
    ${install} >&2
    chroot --userspec=65534:65534 . ${program}`;
  const args = ["unshare", "--mount", "--pid", "--fork", "bash", "-ec", script, newDirectory()];
  const [command, ...rest] = process.getuid() === 0 ? args : ["sudo", ...args];
  return spawnSync(command, rest, { encoding: "utf8" });
}

const CAPABLE = { capabilities: "cap_net_bind_service=ep" };
const CASES = [
  { bindir: "opt/app/bin", libdir: "opt/app/lib" },
  { bindir: "opt/app/bin", libdir: "opt/app/lib", own: CAPABLE, formats: ["rpm", "layer"] },
  { bindir: "opt/app/bin", libdir: "opt/app/lib", own: { mode: "4755" }, formats: ["deb", "rpm", "layer"] },
  { bindir: "opt/app/bin", libdir: "opt/app/lib", own: { ...CAPABLE, runpath: ["/opt/app/lib"] }, formats: ["tar"] },
  { bindir: "usr/bin", libdir: "usr/lib/app", own: { mode: "2755" } },
  { bindir: "usr/bin", libdir: "usr/lib" },
  { bindir: "usr/bin", libdir: "usr/lib64" },
  { bindir: "usr/bin", libdir: "usr/lib/x86_64-linux-gnu" },
  { bindir: "usr/local/bin", libdir: "usr/local/lib" },
  { bindir: "sbin", libdir: "usr/lib/app" },
  { bindir: "sbin", libdir: "usr/lib/app", isMerged: false, formats: ["deb", "rpm", "tar"] },
  { bindir: "bin", libdir: "opt/app/lib", formats: ["deb", "rpm", "layer"] },
  // Every file of these grows.
  { from: "vendor", bindir: "opt/app/bin", libdir: "opt/app/lib", own: { strip: "all" } },
  {
    from: "vendor",
    bindir: "opt/app/bin",
    libdir: "opt/app/lib",
    own: { mode: "4755" },
    formats: ["deb", "rpm", "layer"],
  },
];

for (const { formats = Object.keys(FORMATS), ...given } of CASES) {
  test(JSON.stringify(given), async () => {
    const { from = "7", bindir, libdir, own, isMerged = true } = given;
    for (const name of formats) {
      const { systems, build, install } = FORMATS[name];
      const { path, warnings } = await build(binaryLines(join(built, from), bindir, libdir, own));
      assert.deepEqual(warnings, []);
      for (const system of systems) {
        const { stdout, stderr } = runAsNobody(system, `${install} ${path}`, `/${bindir}/app`, isMerged);
        assert.equal(stdout, "7\n", `${name} on ${system}: ${stderr}`);
      }
    }
  });
}

test("the tar that gets the warning does fail for that user", async () => {
  const { path, warnings } = await FORMATS.tar.build(
    binaryLines(join(built, "7"), "opt/app/bin", "opt/app/lib", CAPABLE),
  );
  assert.match(warnings.join(), /the loader ignores its search path/);
  for (const system of BOTH) {
    assert.match(runAsNobody(system, `${UNTAR} ${path}`, "/opt/app/bin/app", true).stderr, /libouter.so: cannot open/);
  }
});
