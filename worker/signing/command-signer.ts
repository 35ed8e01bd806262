// A signer whose key stays elsewhere: a command reads the bytes, and prints a detached OpenPGP signature.
import * as openpgp from "openpgp";
import { createExternalJoiner } from "../codecs/external.ts";
import { causeOf, PackagingError } from "../common/errors.ts";
import { armorSignature, CLEARTEXT_START, type Signer, withoutSignature } from "./signer.ts";

async function run(command: string, input: Uint8Array | AsyncIterable<Uint8Array>): Promise<Buffer> {
  const printed: Buffer[] = [];
  const shell =
    process.platform === "win32"
      ? { path: "cmd.exe", args: ["/d", "/c", command] }
      : { path: "/bin/sh", args: ["-c", command] };
  const child = createExternalJoiner(
    { ...shell, role: "sign command", name: command },
    { write: (bytes) => void printed.push(Buffer.from(bytes)) },
  );
  try {
    for await (const bytes of input instanceof Uint8Array ? [input] : input)
      await child.add({ bytes, rawSize: bytes.length, check: 0 });
    await child.finish();
  } finally {
    await child.dispose?.();
  }
  return Buffer.concat(printed);
}

async function signatureIn(printed: Buffer): Promise<openpgp.Signature> {
  try {
    const isBinary = (printed[0] ?? 0) >= 0x80;
    const signature = await (isBinary
      ? openpgp.readSignature({ binarySignature: printed })
      : openpgp.readSignature({ armoredSignature: printed.toString() }));
    const [packet, other] = signature.packets;
    if (!packet || other) throw new PackagingError("it must be just one");
    if (packet.version !== 4) throw new PackagingError("rpm and dpkg read only version 4");
    return signature;
  } catch (error) {
    throw new PackagingError(
      `the sign command printed no detached signature, as "gpg --detach-sign" does: ${causeOf(error)}`,
    );
  }
}

export function commandSigner(command: string): Signer {
  return {
    async sign(bytes) {
      const signature = await signatureIn(await run(command, bytes));
      if (signature.packets[0]!.signatureType !== openpgp.enums.signature.binary) {
        throw new PackagingError("the sign command signed the bytes as text; leave out --textmode");
      }
      return signature.write() as Uint8Array;
    },
    async clearSign(given) {
      // What is signed has CRLF between its lines, and no space at their ends.
      const lines = (await withoutSignature(given)).split(/\r?\n/).map((line) => line.replace(/[ \t]+$/, ""));
      const signature = await signatureIn(await run(command, Buffer.from(lines.join("\r\n"))));
      const [hash] = Object.entries(openpgp.enums.hash).find(([, id]) => id === signature.packets[0]!.hashAlgorithm)!;
      const text = lines.map((line) => line.replace(/^-/, "- -")).join("\n");
      const armored = await armorSignature(signature.write() as Uint8Array);
      return `${CLEARTEXT_START}\nHash: ${hash.toUpperCase()}\n\n${text}\n${armored}`;
    },
  };
}
