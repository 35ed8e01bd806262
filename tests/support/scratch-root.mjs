// A throw-away copy of this machine's root, in which the real dpkg, rpm and systemd can install packages.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";

/** Lines of Bash that mount the copy at $root, for a mount namespace of their own. */
export const COPYING = `mkdir -p layers && mount -t tmpfs tmpfs layers && mkdir layers/{upper,work,root} && root=$PWD/layers/root
  mount -t overlay overlay -o lowerdir=/,upperdir=layers/upper,workdir=layers/work $root
  rm -rf $root/run/systemd $root/usr/sbin/policy-rc.d $root/etc/dpkg/dpkg.cfg.d/*`;

/** Runs `command` with the copy at $root and the packages of `folder` in its /packages. Nothing that it writes there outlasts it. */
export function inScratchRoot(folder, script, command) {
  fs.writeFileSync(join(folder, "script"), script);
  const setUp = `${COPYING}\nmkdir $root/packages && cp script *.deb *.rpm $root/packages`;
  const args = [
    "unshare",
    "--mount",
    "--pid",
    "--fork",
    "--kill-child",
    "--mount-proc",
    "bash",
    "--norc",
    "-ec",
    `${setUp}\n${command}`,
  ];
  const [program, ...rest] = process.getuid() === 0 ? args : ["sudo", ...args];
  const { status, stdout, stderr } = spawnSync(program, rest, {
    cwd: folder,
    encoding: "utf8",
    timeout: 120_000,
    killSignal: "SIGKILL",
  });
  assert.equal(status, 0, stdout + stderr);
  return stdout.match(/(?<=^= ).*/gm);
}

/** Runs a script there, and gives the lines that it prints after `= `. */
export function inChroot(folder, script) {
  const mounts = "mount --rbind /dev $root/dev && mount -t proc proc $root/proc";
  return inScratchRoot(folder, script, `${mounts} && chroot $root bash -e /packages/script`);
}
