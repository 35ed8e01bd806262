// examples/product under the real dpkg and rpm, the distributions' linters, and qemu.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles, extract } from "../support/archives.mjs";
import { build, syncExamples, writeFile } from "../support/bazel.mjs";
import { attempt, run } from "../support/rpm.mjs";
import { inChroot } from "../support/scratch-root.mjs";

syncExamples();
const folder = createFiles();
for (const version of ["1.0.0", "2.0.0"]) {
  const script = writeFile("status.sh", `#!/bin/sh\necho STABLE_VERSION v${version}\n`, { mode: 0o755 });
  const result = build("//product:release", ["--stamp", `--workspace_status_command=${script}`]);
  assert.doesNotMatch(result.stderr, /warning/);
  fs.cpSync(result.output("//product:release"), folder, { recursive: true, dereference: true });
}
const find = (pattern) => fs.globSync(join(folder, pattern));

test("the distributions' linters pass it", () => {
  // That tag is for uploads to Debian itself.
  const flags = ["--fail-on", "error,warning", "--suppress-tags", "initial-upload-closes-no-bugs"];
  const lintian = attempt("lintian", [...flags, ...find("*1.0.0*amd64.changes")]);
  assert.deepEqual([lintian.status, lintian.stdout], [0, ""]);
  const errors = attempt("rpmlint", find("*1.0.0*.rpm")).stdout.match(/(?<= E: )\S+/g);
  // rpmlint says the same of rpmbuild's packages: of what the linker leaves out, and of a %license beside a library.
  assert.deepEqual([...new Set(errors)].sort(), ["missing-hash-section", "no-signature", "outside-libdir-files"]);
});

const MANAGERS = {
  deb: "put() { dpkg -i /packages/*_$1-1_amd64.deb; }; drop() { dpkg --purge libtally1 libtally-dev tally tallyd; }",
  rpm: `put() { rpm -U --nodeps /packages/*-$1-1.x86_64.rpm; }; drop() { rpm -e libtally1 libtally-devel tally tallyd; }
    echo /usr/lib64 > /etc/ld.so.conf.d/lib64.conf; export PKG_CONFIG_PATH=/usr/lib64/pkgconfig`,
};

for (const [format, manager] of Object.entries(MANAGERS)) {
  test(`the ${format}s are installed together, built against, upgraded and removed`, () => {
    const script = `${manager}
      put 1.0.0; cd /tmp
      echo '#include <tally.h>
        int main(void) { return tally_words("a b c"); }' > own.c
      gcc own.c -o own $(pkg-config --cflags --libs tally)
      as_user() { setpriv --reuid=nobody --regid=nogroup --clear-groups "$@"; }
      put 2.0.0; echo "= $(pkg-config --modversion tally) $(as_user tally 'one two') $(as_user ./own || echo $?)"
      echo "= $(as_user /usr/sbin/tallyd once) $(systemctl --root=/ is-enabled tallyd.service)"
      drop; echo "= left: $(find /etc/systemd /usr/{bin,sbin,include,lib64,lib/x86_64-linux-gnu} /usr/share/{doc,licenses} -name '*tally*')"`;
    assert.deepEqual(inChroot(folder, script), ["2.0.0 2 3", "/usr/sbin/tallyd has counted 3 words enabled", "left: "]);
  });
}

test("the tarball and the layer for arm64 run", () => {
  for (const [end, path] of [
    ["tar.gz", "tally-1.0.0/bin/tally"],
    ["layers.rest.tar.gz", "usr/bin/tally"],
  ]) {
    const program = join(extract(join(folder, `tally-1.0.0-linux-aarch64.${end}`)), path);
    assert.equal(run("qemu-aarch64", ["-L", "/usr/aarch64-linux-gnu", program, "a b c d"]), "4\n");
  }
});
