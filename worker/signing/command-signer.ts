// A signer whose key stays elsewhere: a command reads the bytes, and prints a detached OpenPGP signature.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { buffer, text as textOf } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { isatty } from "node:tty";
import * as openpgp from "openpgp";
import { causeOf, PackagingError, quote } from "../common/errors.ts";
import { armorSignature, CLEARTEXT_START, type Signer, withoutSignature } from "./signer.ts";

const MODE_VARIABLE = "PKG_WORKER_SIGN_AS";
const GPG_DETACH_SIGN = /(?<=\bgpg.*\s)(?=(?:--detach-sign?|-[as]*b[as]*u?)(?![\w-]))/;

/** gpg looks for the terminal on its standard input, where it gets our bytes. */
function terminalName(): string | undefined {
  const descriptor = [0, 1, 2].find((one) => isatty(one));
  if (descriptor === undefined || process.platform === "win32") return undefined;
  return spawnSync("tty", { stdio: [descriptor, "pipe", "ignore"], encoding: "utf8" }).stdout?.trim();
}

/** Unlike a compressor, the command shares our terminal, where it may ask for a passphrase or a touch of the key. */
async function run(
  given: string,
  mode: "binary" | "text",
  input: Uint8Array | AsyncIterable<Uint8Array>,
): Promise<Buffer> {
  const command = mode === "text" ? given.replace(GPG_DETACH_SIGN, "--textmode ") : given;
  const env = { ...process.env, GPG_TTY: process.env["GPG_TTY"] || terminalName(), [MODE_VARIABLE]: mode };
  const child = spawn(command, { shell: true, env, stdio: ["pipe", "pipe", isatty(2) ? "inherit" : "pipe"] });
  const stop = (): void => void child.kill();
  process.on("exit", stop);
  const [printed, complaint, isInputRead] = await Promise.all([
    buffer(child.stdout!),
    child.stderr ? textOf(child.stderr) : "",
    pipeline(input instanceof Uint8Array ? [input] : input, child.stdin!).then(
      () => true,
      () => false,
    ),
    once(child, "close"),
  ]).finally(() => process.off("exit", stop));
  if (child.exitCode === 0 && isInputRead) return printed;
  const ending = child.exitCode
    ? `failed with exit code ${child.exitCode}`
    : "exited before it had read all of its input";
  const cause = child.signalCode ? `was killed by ${child.signalCode}` : ending;
  const [said, ...details] = complaint.trim().split(/\r?\n/);
  throw new PackagingError(`the sign command ${quote(command)} ${cause}${said ? `: ${said}` : ""}`, { details });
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

export function commandSigner(command: string, warn: (text: string) => void): Signer {
  return {
    async sign(bytes) {
      const signature = await signatureIn(await run(command, "binary", bytes));
      if (signature.packets[0]!.signatureType !== openpgp.enums.signature.binary) {
        throw new PackagingError("the sign command signed the bytes as text; leave out --textmode");
      }
      return signature.write() as Uint8Array;
    },
    async clearSign(given) {
      // What is signed has CRLF between its lines, and no space at their ends.
      const lines = (await withoutSignature(given)).split(/\r?\n/).map((line) => line.replace(/[ \t]+$/, ""));
      const signature = await signatureIn(await run(command, "text", Buffer.from(lines.join("\r\n"))));
      if (signature.packets[0]!.signatureType !== openpgp.enums.signature.text) {
        warn(
          `Sequoia's sqv will refuse the changes file, since the sign command signed it as binary data; make it sign as text when $${MODE_VARIABLE} is "text"`,
        );
      }
      const [hash] = Object.entries(openpgp.enums.hash).find(([, id]) => id === signature.packets[0]!.hashAlgorithm)!;
      const text = lines.map((line) => line.replace(/^-/, "- -")).join("\n");
      const armored = await armorSignature(signature.write() as Uint8Array);
      return `${CLEARTEXT_START}\nHash: ${hash.toUpperCase()}\n\n${text}\n${armored}`;
    },
  };
}
