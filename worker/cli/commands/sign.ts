import { buffer } from "node:stream/consumers";
import { UsageError } from "../../common/errors.ts";
import type { Values } from "../../common/options.ts";
import { commandSigner } from "../../signing/command-signer.ts";
import { type Signer, loadSigner } from "../../signing/signer.ts";
import { signFile, signRelease } from "../../release/sign.ts";
import { type Command, type CommandContext, parseCommandLine, parseWholeNumber } from "../command.ts";

const help = `Usage: pkg-worker sign (--key KEY | --sign-command COMMAND) [OPTION]... PATH...

Adds an OpenPGP signature to each rpm, and clear-signs each Debian .changes file. An earlier signature is replaced.
For a directory, such as that of a pkg_release, it signs those files in it, renews SHA256SUMS, and signs that as
SHA256SUMS.asc. The files are changed in place, all or none, unless --output is given.

  --key KEY                A secret key as "gpg --export-secret-keys" writes it. "-" reads standard input.
  --key-id ID              The key or subkey to use, if KEY holds several: the end of its fingerprint.
  --passphrase-file PATH   A file whose first line unlocks the key. The default is $PKG_WORKER_PASSPHRASE.
  --time SECONDS           The time of the signature, in seconds since 1970. The default is now.
  --sign-command COMMAND   In place of those four: a shell command that reads bytes and prints a detached signature.
                           $PKG_WORKER_SIGN_AS tells it which kind, "binary" or "text". gpg needs no such help.
  -o, --output PATH        Where to write the one signed file or directory.

Examples:
  pkg-worker sign --sign-command "gpg --detach-sign" --output dist bazel-bin/release
  pkg-worker sign --key release.asc --output app.rpm bazel-bin/app-1.0-1.noarch.rpm
  gpg --export-secret-keys release | pkg-worker sign --key - dist/*.rpm dist/*.changes`;

const KEY_OPTIONS = {
  key: { type: "string" },
  "key-id": { type: "string" },
  "passphrase-file": { type: "string" },
  time: { type: "string" },
} as const;

const OPTIONS = { ...KEY_OPTIONS, "sign-command": { type: "string" }, output: { type: "string", short: "o" } } as const;

async function signerFor(values: Values<typeof OPTIONS>, { request, terminal }: CommandContext): Promise<Signer> {
  const { key, time, "passphrase-file": passphraseFile, "sign-command": command } = values;
  if (command !== undefined) {
    const other = Object.keys(KEY_OPTIONS).find((name) => name in values);
    if (other) throw new UsageError(`give --${other} or --sign-command, not both`);
    return commandSigner(command, (text) => request.report.warn(text));
  }
  const date = time === undefined ? new Date() : new Date(1000 * parseWholeNumber("time", time));
  return loadSigner(key === "-" ? await buffer(terminal.stdin) : request.disk.readFile(key!), {
    name: key === "-" ? "standard input" : key!,
    passphrase: passphraseFile
      ? request.disk.readText(passphraseFile).split("\n")[0]
      : process.env["PKG_WORKER_PASSPHRASE"],
    keyId: values["key-id"],
    date,
  });
}

export default {
  help,
  async run(args, context) {
    const { request } = context;
    const { values, positionals } = parseCommandLine(args, OPTIONS);
    const { key, output } = values;
    if ((key ?? values["sign-command"]) === undefined) throw new UsageError("--key is missing, or --sign-command");
    if (positionals.length === 0) throw new UsageError("a file to sign is missing");
    if (output !== undefined && positionals.length > 1) throw new UsageError("--output goes with one file");
    const signer = await signerFor(values, context);
    for (const path of positionals) {
      await (request.disk.stat(path).isDirectory() ? signRelease : signFile)(request, path, output ?? path, signer);
    }
  },
} satisfies Command;
