// examples/service under the real dpkg, rpm and systemd, in a throw-away copy of this machine's root.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles } from "../support/archives.mjs";
import { build, syncExamples, workspacePath, writeFile } from "../support/bazel.mjs";
import { attempt } from "../support/rpm.mjs";
import { inChroot, inScratchRoot } from "../support/scratch-root.mjs";

syncExamples();
const original = fs.readFileSync(workspacePath("service/BUILD.bazel"), "utf8");
const folder = createFiles();
for (const version of ["1.0", "2.0"]) {
  writeFile("service/BUILD.bazel", original.replaceAll('"1.0"', `"${version}"`));
  const result = build(["//service:release.beacon.deb", "//service:release.beacon.rpm"]);
  assert.doesNotMatch(result.stderr, /warning/);
  for (const format of ["deb", "rpm"])
    fs.copyFileSync(result.output(`//service:release.beacon.${format}`), join(folder, `${version}.${format}`));
}

const MANAGERS = {
  deb: "put() { dpkg -i --force-confold /packages/$1.deb; }; drop() { dpkg --purge beacon; }",
  rpm: "put() { rpm -U --nodeps --replacepkgs /packages/$1.rpm; }; drop() { rpm -e beacon; }",
};

test("the distributions' linters pass it", () => {
  // That tag is about uploads to Debian's own archive.
  const flags = ["--fail-on", "error,warning", "--suppress-tags", "initial-upload-closes-no-bugs"];
  const lintian = attempt("lintian", [...flags, join(folder, "1.0.deb")]);
  assert.deepEqual([lintian.status, lintian.stdout], [0, ""]);
  assert.deepEqual(attempt("rpmlint", [join(folder, "1.0.rpm")]).stdout.match(/(?<= E: ).*/g), ["no-signature"]);
});

for (const [format, manager] of Object.entries(MANAGERS)) {
  test(`the ${format} is installed, upgraded and removed where systemd does not run`, () => {
    const script = `${manager}
      state() { echo "= $(systemctl --root=/ is-enabled beacond.service)"; }
      put 1.0; state; echo "= $(stat -c %U:%G /var/lib/beacon) $(beacond once)"
      echo edited > /etc/beacon/beacon.conf; systemctl --root=/ disable beacond.service
      put 2.0; state; echo "= $(cat /etc/beacon/beacon.conf)"
      systemctl --root=/ mask beacond.service; put 2.0; state; systemctl --root=/ unmask beacond.service
      drop; put 1.0; state; drop
      echo "= left: $(find /etc /usr/lib /usr/sbin /usr/share/{doc,licenses,man} /var/lib -name '*beacon*' ! -path '*/terminfo/*' ! -name '*.rpmsave' ! -path /etc/beacon)"`;
    assert.deepEqual(inChroot(folder, script), [
      "enabled",
      "beacon:beacon beacon is up",
      "disabled",
      "edited",
      "masked",
      "enabled",
      "left: ",
    ]);
  });

  test(`under systemd, the ${format}'s service is started, restarted and stopped`, () => {
    const script = `${manager}
      pid() { systemctl show --value -p MainPID beacond.service; }
      put 1.0; first=$(pid); echo "= $(systemctl is-active beacond.service) $(systemctl show --value -p User beacond.service)"
      put 2.0; second=$(pid); [ $first != $second ]; echo "= $(systemctl is-active beacond.service)"
      drop; [ ! -d /proc/$second ]; echo "= $(systemctl is-active beacond.service)"`;
    const unit =
      "[Unit]\\nSuccessAction=exit-force\\nFailureAction=exit-force\\nAfter=basic.target\\n[Service]\\nType=oneshot\\nExecStart=/bin/bash -e /packages/script\\nStandardOutput=file:/packages/log\\n";
    const boot = `printf '${unit}' > $root/etc/systemd/system/check.service
      systemd-nspawn --quiet --register=no --keep-unit --private-network --console=passive -D $root --boot -- --unit=check.service || true
      cat $root/packages/log`;
    assert.deepEqual(inScratchRoot(folder, script, boot), ["active beacon", "active", "inactive"]);
  });
}
