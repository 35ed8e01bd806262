// Throw-away systems in which the real dpkg and rpm run a package's scripts. Nothing written there outlasts the call.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { newDirectory } from "../archives.mjs";
import { COPYING } from "../scratch-root.mjs";

/** Next to empty, with this machine's programs to read, and a stand-in for systemd. It needs no root. */
const SMALL_ROOT = `mkdir root && mount -t tmpfs tmpfs root && cd root
  mkdir -p host dev proc tmp root etc/systemd/system run/{active,systemd/system} usr/{sbin,lib} var/{tmp,log,lib/dpkg}
  mount --rbind -o ro /usr host && mount --rbind /dev dev && mount -t proc proc proc
  for path in /usr/{bin,share,lib64,lib/{rpm,dpkg,*-linux-gnu,ld-*}} /usr/sbin/{user*,group*,ldconfig,start-stop-daemon,dpkg-*}; do
    ln -s /host\${path#/usr} .$path
  done
  ln -s usr/{bin,sbin,lib,lib64} . && cp -r ../packages . && cp packages/systemctl usr/sbin && cp /etc/debconf.conf etc
  echo root:x:0:0::/root:/bin/sh > etc/passwd && echo root:x:0: > etc/group && mkdir -p var/cache/debconf && cp /etc/os-release etc
  chroot . env -i PATH=/usr/sbin:/usr/bin HOME=/root bash /packages/script`;

const CHECK_UNIT = String.raw`[Unit]\nSuccessAction=exit-force\nFailureAction=exit-force\nWants=basic.target\nAfter=basic.target
[Service]\nType=oneshot\nEnvironment=HOME=/root\nExecStart=/bin/bash /packages/script\nStandardOutput=file:/packages/log\n`;

/** A copy of this machine's root, booted with its systemd. That would hang on a console that nothing reads. */
const BOOTED_ROOT = `${COPYING}
  cp -r packages $root && rm -rf $root/var/lib/dpkg/{status,info/*,updates/*,triggers/*}
  printf '${CHECK_UNIT}' > $root/etc/systemd/system/check.service
  systemd-nspawn --quiet --register=no --keep-unit --private-network --console=read-only -D $root --boot -- --unit=check.service >/dev/null || true
  cat $root/packages/log`;

const MANAGERS = {
  deb: `put() { dpkg --force-confold,depends -i /packages/$1.deb; }; drop() { dpkg -r app; }; purge() { dpkg -P app; }`,
  rpm: `put() { rpm -U --nodeps --oldpackage --replacepkgs --replacefiles /packages/$1.rpm; }; drop() { rpm -e app; }; purge() { drop; }`,
};

/** A service runs this as it starts, which notes the configuration that it would read. */
const STARTED = `#!/bin/sh\necho start "$1" $(cat /etc/app/*.conf 2>/dev/null) >> /run/starts\n`;

const REPORT = String.raw`report() {
  echo "@@status $1"
  find /etc/systemd/system -type l -name '*app*' -printf '@@link %P %l\n'
  [ ! -d /run/systemd/system ] || systemctl list-units --state=active,activating --plain --no-legend -- 'app*' '-app*' | sed 's/ .*//; s/^/@@running /'
  [ ! -d /etc/app ] || grep -r '' /etc/app | sed 's|^/etc/app/|@@file |; s/:/ /'
  [ ! -f /run/starts ] || { sed 's/^/@@/' /run/starts; rm /run/starts; }
  echo @@end
}`;

function stateOf(text) {
  const rows = (kind) => Array.from(text.matchAll(new RegExp(`^@@${kind} (.*)`, "gm")), ([, row]) => row).sort();
  const pairs = (kind) => rows(kind).map((row) => /(\S+) ?(.*)/.exec(row).slice(1));
  const isMask = ([, target]) => target === "/dev/null";
  return {
    ok: rows("status")[0] === "0",
    links: pairs("link").flatMap((pair) => (isMask(pair) ? [] : pair[0])),
    masked: pairs("link").flatMap((pair) => (isMask(pair) ? pair[0] : [])),
    running: rows("running"),
    started: rows("start"),
    files: Object.fromEntries(pairs("file")),
    read: Object.fromEntries(pairs("file").filter(([name]) => name.endsWith(".conf"))),
    said: text.replace(/^@@.*\n/gm, "").trim(),
  };
}

/**
 * Runs each of the shell commands `steps`, and gives the state after each. They may call `put NAME`, `drop` and `purge`
 * for the package "app", whose files `packages` gives by name. `$E` is /etc/systemd/system.
 * Only units with "app" in their names are reported.
 */
export function play(format, packages, steps, { boot = false } = {}) {
  const cwd = newDirectory();
  const at = (name) => join(cwd, "packages", name);
  fs.mkdirSync(at(""));
  for (const [name, path] of Object.entries(packages)) fs.copyFileSync(path, at(`${name}.${format}`));
  fs.copyFileSync(join(import.meta.dirname, "systemctl"), at("systemctl"));
  fs.writeFileSync(at("started"), STARTED, { mode: 0o755 });
  const lines = steps.map((step) => `(set -e\n${step}\n) 2>&1 </dev/null; report $?`);
  fs.writeFileSync(at("script"), ["E=/etc/systemd/system", MANAGERS[format], REPORT, ...lines].join("\n"));
  const asRoot = process.getuid() === 0 ? ["unshare"] : boot ? ["sudo", "unshare"] : ["unshare", "--map-root-user"];
  // Bash takes a socket on its input for a remote login, and would read ~/.bashrc.
  const bash = ["bash", "--norc", "-ec"];
  const [program, ...args] = [...asRoot, "--mount", "--pid", "--fork", "--kill-child", "--mount-proc", ...bash];
  const options = { cwd, encoding: "utf8", timeout: 400_000, killSignal: "SIGKILL" };
  const { stdout, stderr } = spawnSync(program, [...args, boot ? BOOTED_ROOT : SMALL_ROOT], options);
  const states = stdout.split("@@end\n").slice(0, -1).map(stateOf);
  assert.equal(states.length, steps.length, stdout + stderr);
  return states;
}

/** As `play`, for rows of a command and what must be so after it. A command must succeed unless `ok` is false. */
export function expectStates(format, packages, rows, options) {
  const commands = rows.map(([command]) => command);
  const faults = play(format, packages, commands, options).flatMap((state, index) => {
    const { said = /(?:)/, ...expected } = { ok: true, ...rows[index][1] };
    const actual = Object.fromEntries(Object.keys(expected).map((key) => [key, state[key]]));
    if (isDeepStrictEqual(actual, expected) && said.test(state.said)) return [];
    const recent = commands.slice(0, index + 1).slice(-15);
    return `${format}: ${recent.join(" | ")}\n${state.said}\nexpected ${JSON.stringify(expected)} ${said}\nbut got  ${JSON.stringify(actual)}`;
  });
  assert.ok(faults.length === 0, faults.join("\n\n"));
}
