import { buffer } from "node:stream/consumers";
import { PackagingError, UsageError, failure } from "../../common/errors.ts";
import { RPM_MAGIC } from "../../formats/rpm/sections.ts";
import { signRpm } from "../../formats/rpm/sign.ts";
import { type Signer, loadSigner } from "../../formats/shared/signer.ts";
import { readBlocks } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import { type Command, parseCommandLine, parseWholeNumber } from "../command.ts";

const help = `Usage: pkg-worker sign --key KEY [OPTION]... FILE...

Adds an OpenPGP signature to each rpm, and clear-signs each Debian .changes file. An earlier signature is replaced.
The files are changed in place, all or none, unless --output is given.

  --key KEY                A secret key as "gpg --export-secret-keys" writes it. "-" reads standard input.
  --key-id ID              The key or subkey to use, if KEY holds several: the end of its fingerprint.
  --passphrase-file PATH   A file whose first line unlocks the key. The default is $PKG_WORKER_PASSPHRASE.
  -o, --output PATH        Where to write the one signed FILE.
  --time SECONDS           The time of the signature, in seconds since 1970. The default is now.

Examples:
  pkg-worker sign --key release.asc --output app.rpm bazel-bin/app-1.0-1.noarch.rpm
  gpg --export-secret-keys release | pkg-worker sign --key - dist/*.rpm dist/*.changes`;

const OPTIONS = {
  key: { type: "string" },
  "key-id": { type: "string" },
  "passphrase-file": { type: "string" },
  output: { type: "string", short: "o" },
  time: { type: "string" },
} as const;

async function signFile(request: Request, path: string, destination: string, signer: Signer): Promise<void> {
  const content = request.disk.measure(path);
  const [start] = readBlocks(request.disk.root, content, RPM_MAGIC.length);
  request.outputs.createParents(destination);
  const output = request.outputs.create(destination);
  try {
    if (start && RPM_MAGIC.equals(start)) return await signRpm(request, content, output, signer);
    if (!path.endsWith(".changes")) throw new PackagingError("it is neither an rpm nor a .changes file");
    output.write(Buffer.from(await signer.clearSign(request.disk.readText(path))));
  } catch (error) {
    throw failure(`cannot sign ${path}`, error);
  }
}

export default {
  help,
  async run(args, { request, terminal }) {
    const { values, positionals } = parseCommandLine(args, OPTIONS);
    const { key, output, time, "passphrase-file": passphraseFile } = values;
    if (key === undefined) throw new UsageError("--key is missing");
    if (positionals.length === 0) throw new UsageError("a file to sign is missing");
    if (output !== undefined && positionals.length > 1) throw new UsageError("--output goes with one file");
    const date = time === undefined ? new Date() : new Date(1000 * parseWholeNumber("time", time));
    const signer = await loadSigner(key === "-" ? await buffer(terminal.stdin) : request.disk.readFile(key), {
      name: key === "-" ? "standard input" : key,
      passphrase: passphraseFile
        ? request.disk.readText(passphraseFile).split("\n")[0]
        : process.env["PKG_WORKER_PASSPHRASE"],
      keyId: values["key-id"],
      date,
    });
    for (const path of positionals) await signFile(request, path, output ?? path, signer);
  },
} satisfies Command;
