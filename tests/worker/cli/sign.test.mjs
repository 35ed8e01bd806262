import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { newDirectory } from "../../support/archives.mjs";
import { pkgWorker, printedBy } from "../../support/command-line.mjs";
import { attempt, createRoot, file, pack, run } from "../../support/rpm.mjs";
import { BUNDLE } from "../../support/worker.mjs";

const CHANGES = "Format: 1.8\nMaintainer: Zoë <a@example.org>\nChanges:\n app (1) unstable\n .\n   - a line\n";
const cwd = newDirectory();
const at = (name) => join(cwd, name);
const GPG_FLAGS = ["--homedir", newDirectory(), "--batch", "--pinentry-mode=loopback"];
const gpg = (...args) => run("gpg", [...GPG_FLAGS, ...args], { cwd });
const fingerprintsOf = (user) => gpg("--list-keys", "--with-colons", user).match(/(?<=^fpr:+)\w+/gm);
const unsigned = await pack([file("opt/a", "content")], { compression: { codec: "none" } });

before(() => {
  try {
    // The least work that gpg allows for a passphrase.
    fs.writeFileSync(join(GPG_FLAGS[1], "gpg-agent.conf"), "s2k-count 65536\n");
    gpg("--passphrase=", "--quick-generate-key", "rsa@example.org", "rsa2048", "sign");
    gpg("--passphrase=", "--quick-generate-key", "sub@example.org", "rsa2048", "cert");
    gpg("--passphrase=", "--quick-add-key", fingerprintsOf("sub@")[0], "rsa2048", "sign");
    gpg("--passphrase=sésame", "--quick-generate-key", "ed@example.org", "ed25519", "sign");
    gpg("--passphrase=", "--quick-generate-key", "curve@example.org", "nistp256", "sign");
    gpg("--passphrase=", "--output=curve.key", "--export-secret-keys", "curve@");
    gpg("--passphrase=", "--output=rsa.key", "--export-secret-keys", "rsa@");
    gpg("--passphrase=", "--output=both.key", "--export-secret-keys", "rsa@", "sub@");
    gpg("--passphrase=", "--output=sub.key", "--armor", "--export-secret-subkeys", "sub@");
    gpg("--passphrase=sésame", "--output=ed.key", "--armor", "--export-secret-keys", "ed@");
    for (const name of ["rsa", "sub", "ed"]) gpg(`--output=${name}.pub`, "--armor", "--export", `${name}@`);
  } finally {
    run("gpgconf", [...GPG_FLAGS.slice(0, 2), "--kill", "gpg-agent"]);
  }
  fs.writeFileSync(at("ed.key"), `\uFEFF${fs.readFileSync(at("ed.key"), "utf8").replaceAll("\n", "\r\n")}`);
  fs.writeFileSync(at("passphrase"), "\uFEFFsésame\r\n");
});

for (const [title, name, flags] of [
  ["a binary RSA key", "rsa", []],
  ["a subkey without its primary key", "sub", []],
  ["a locked Ed25519 key, saved with CRLF", "ed", ["--passphrase-file", "passphrase"]],
]) {
  test(`rpm and gpg accept signatures by ${title}`, async () => {
    const [rpm, changes] = [at(`${name}.rpm`), at(`${name}.changes`)];
    fs.copyFileSync(unsigned, rpm);
    fs.writeFileSync(changes, CHANGES);
    const { status, stderr } = pkgWorker(cwd, ["sign", "--key", `${name}.key`, ...flags, rpm, changes]);
    assert.equal(status, 0, stderr);
    assert.match(stderr, name === "ed" ? /warning: an Ed25519 signature needs rpm 4.16 .* 4.14, .* RSA key\n$/ : /^$/);

    assert.match(run("rpm", ["-qpi", "--nosignature", rpm]), /^Signature *: \w+\/SHA256/m);
    const root = await createRoot();
    assert.match(root.attempt("-K", rpm).stdout, /digests SIGNATURES NOT OK/);
    root.rpm("--import", at(`${name}.pub`));
    assert.match(root.rpm("-K", rpm), /digests signatures OK/);
    root.rpm("--define", "_pkgverify_level all", "--install", rpm);
    assert.equal(root.read("opt/a"), "content");

    gpg("--verify", changes);
    assert.equal(gpg("--decrypt", changes).trimEnd(), CHANGES.trimEnd());
    fs.writeFileSync(changes, fs.readFileSync(changes, "utf8").replace("unstable", "stable"));
    assert.match(attempt("gpg", [...GPG_FLAGS, "--verify", changes]).stderr, /BAD signature/);
  });
}

test("signing again replaces the signature, and a fixed time gives the same bytes", () => {
  const time = `--time=${Math.floor(Date.now() / 1000)}`;
  fs.writeFileSync(at("plain.changes"), CHANGES);
  for (const [source, extension] of [
    [unsigned, "rpm"],
    ["plain.changes", "changes"],
  ]) {
    const [once, twice] = [`once.${extension}`, `twice.${extension}`];
    printedBy(cwd, ["sign", "--key=-", time, `--output=${once}`, source], { input: fs.readFileSync(at("rsa.key")) });
    const env = { PKG_WORKER_PASSPHRASE: "sésame" };
    assert.equal(pkgWorker(cwd, ["sign", "--key=ed.key", `--output=${twice}`, source], { env }).status, 0);
    printedBy(cwd, ["sign", "--key=both.key", "--key-id", fingerprintsOf("rsa@")[0].slice(-16), time, twice]);
    assert.deepEqual(fs.readFileSync(at(twice)), fs.readFileSync(at(once)));
  }
});

test("a failure names its cause and changes no file", () => {
  const bytes = fs.readFileSync(unsigned);
  fs.writeFileSync(at("good.rpm"), bytes);
  fs.writeFileSync(at("damaged.rpm"), bytes.toString("latin1").replace("content", "changed"), "latin1");
  const names = fs.readdirSync(cwd);
  for (const [args, message] of [
    [["--key=rsa.key", "good.rpm", "damaged.rpm"], /cannot sign damaged.rpm: its payload does not match its digest/],
    [["--key=rsa.key", "passphrase"], /neither an rpm nor a .changes file/],
    [["--key=rsa.pub", "good.rpm"], /cannot sign with the secret key in rsa.pub: .*private key/],
    [["--key=both.key", "good.rpm"], /it has several keys; choose one of [\dA-F]{40}, /],
    [["--key=ed.key", "good.rpm"], /it needs a passphrase/],
    [["--key=ed.key", "--passphrase-file=rsa.pub", "good.rpm"], /Incorrect key passphrase/],
  ]) {
    const { status, stderr } = pkgWorker(cwd, ["sign", ...args]);
    assert.match(stderr, message);
    assert.deepEqual([status, stderr.split("\n").length], [1, 2]);
  }
  assert.deepEqual([fs.readdirSync(cwd), fs.readFileSync(at("good.rpm"))], [names, bytes]);
});

test("an ECDSA key is a warning for an rpm, and none for a changes file", () => {
  const { status, stderr } = pkgWorker(cwd, ["sign", "--key", "curve.key", "--output", "curve.rpm", unsigned]);
  assert.equal(status, 0);
  assert.match(stderr, /warning: an ECDSA signature needs rpm 4.20/);
  fs.writeFileSync(at("curve.changes"), CHANGES);
  printedBy(cwd, ["sign", "--key", "curve.key", "curve.changes"]);
  gpg("--verify", "curve.changes");
});

test("a release is signed through a command, and its checksums are renewed", async (context) => {
  context.after(() => run("gpgconf", [...GPG_FLAGS.slice(0, 2), "--kill", "gpg-agent"]));
  fs.mkdirSync(at("built"));
  fs.copyFileSync(unsigned, at("built/app.rpm"));
  fs.writeFileSync(at("built/app.changes"), `${CHANGES}-dash: with space \n`);
  fs.writeFileSync(at("built/notes\\.txt"), "notes");
  fs.writeFileSync(at("built/SHA256SUMS"), run("sha256sum", fs.readdirSync(at("built")), { cwd: at("built") }));
  gpg("--output=rsa.gpg", "--export", "rsa@");
  const command = `gpg ${GPG_FLAGS.join(" ")} --local-user rsa@ --detach-sign`;
  printedBy(cwd, ["sign", "--sign-command", command, "--output", "dist", "built"]);
  printedBy(cwd, ["sign", "--sign-command", `${command} --armor`, "dist"]);

  assert.equal(run("sha256sum", ["-c", "SHA256SUMS"], { cwd: at("dist") }).match(/OK/g).length, 3);
  for (const files of [["SHA256SUMS.asc", "SHA256SUMS"], ["app.changes"]]) {
    const { status, stderr } = attempt("gpgv", ["--keyring", at("rsa.gpg"), ...files], { cwd: at("dist") });
    assert.equal(status, 0, stderr);
  }
  const database = ["--dbpath", newDirectory()];
  run("rpm", [...database, "--import", at("rsa.pub")]);
  assert.match(run("rpm", [...database, "-K", at("dist/app.rpm")]), /digests signatures OK/);
});

test("what an earlier release has left in the output gives a warning", () => {
  for (const version of [1, 2]) {
    fs.mkdirSync(at(`release-${version}`));
    for (const name of [`app-${version}.txt`, "notes.txt"]) fs.writeFileSync(at(`release-${version}/${name}`), name);
  }
  const sign = (version) => pkgWorker(cwd, ["sign", "--key", "rsa.key", "--output", "reused", `release-${version}`]);
  assert.deepEqual([sign(1).stderr, sign(1).stderr], ["", ""]);
  const { status, stderr } = sign(2);
  assert.equal(status, 0);
  assert.match(stderr, /warning: reused still holds app-1.txt of an earlier release/);
});

test("a changes file is signed as text, or there is a warning", (context) => {
  context.after(() => run("gpgconf", [...GPG_FLAGS.slice(0, 2), "--kill", "gpg-agent"]));
  const start = `gpg ${GPG_FLAGS.join(" ")} --local-user rsa@`;
  const script = (name, options) => (fs.writeFileSync(at(name), `exec ${start} ${options}`), `sh ${name}`);
  for (const [command, kind] of [
    [`${start} --detach-sign`, "0x01"],
    [`LANG=C ${start} -ab | cat`, "0x01"],
    [script("heeding", `-b $([ "$PKG_WORKER_SIGN_AS" = binary ] || echo -t)`), "0x01"],
    [`${script("fixed", '"$@"')} --detach-sign`, "0x00"],
  ]) {
    fs.mkdirSync(at("kinds"), { recursive: true });
    fs.writeFileSync(at("kinds/app.changes"), CHANGES);
    const { status, stderr } = pkgWorker(cwd, ["sign", "--sign-command", command, "--output=signed", "kinds"]);
    assert.equal(status, 0, stderr);
    assert.match(stderr, kind === "0x00" ? /warning: Sequoia's sqv will refuse the changes file/ : /^$/);
    const [signature] = /-----BEGIN PGP SIGNATURE[^]*/.exec(fs.readFileSync(at("signed/app.changes"), "utf8"));
    fs.writeFileSync(at("signature"), signature);
    assert.match(gpg("--list-packets", "signature"), new RegExp(`sigclass ${kind}`));
    gpg("--verify", "signed/app.changes");
    gpg("--verify", "signed/SHA256SUMS.asc", "signed/SHA256SUMS");
  }
  const asText = pkgWorker(cwd, ["sign", "--sign-command", `${start} -t -b`, "--output=text.rpm", unsigned]);
  assert.match(asText.stderr, /signed the bytes as text; leave out --textmode/);
});

test("a command can ask for a passphrase at the terminal", async (context) => {
  context.after(() => run("gpgconf", [...GPG_FLAGS.slice(0, 2), "--kill", "gpg-agent"]));
  const signer = `gpg --homedir ${GPG_FLAGS[1]} --pinentry-mode=loopback --local-user ed@ --detach-sign`;
  fs.writeFileSync(at("asking"), `test -c "$GPG_TTY" && echo "Touch the key" >&2 && exec ${signer} --textmode`);
  fs.writeFileSync(at("asked.changes"), CHANGES);
  const line = `'${process.execPath}' '${BUNDLE}' sign --sign-command 'sh asking' asked.changes`;
  const terminal = spawn("script", ["-qec", line, "/dev/null"], {
    cwd,
    env: { ...process.env, GPG_TTY: "" },
    timeout: 20_000,
  });
  let shown = "";
  terminal.stdout.on("data", (bytes) => (shown += bytes));
  terminal.stdin.on("error", () => {});
  // gpg prints its prompt first, and then drops what was typed so far.
  const typing = setInterval(() => shown.includes("passphrase:") && terminal.stdin.write("sésame\n"), 200);
  context.after(() => clearInterval(typing));
  assert.deepEqual(await once(terminal, "close"), [0, null], shown);
  assert.match(shown, /Touch the key/);
  gpg("--verify", "asked.changes");
});

test("a release that was changed, or a command that gives no signature, leaves nothing", () => {
  const sign = (command) => pkgWorker(cwd, ["sign", "--sign-command", command, "--output", "refused", "built"]).stderr;
  assert.match(sign("cat"), /built\/app.changes: the sign command printed no detached signature/);
  assert.match(sign("kill -TERM $$"), /was killed by SIGTERM/);
  assert.match(sign("cat >/dev/null; echo no key >&2; exit 3"), /failed with exit code 3: no key/);
  fs.appendFileSync(at("built/app.changes"), "More: text\n");
  assert.match(sign("cat"), /app.changes does not match SHA256SUMS/);
  assert.ok(!fs.existsSync(at("refused")));
});
