// OpenPGP signatures. Nothing here runs inside a cached action: a key must not become an input of the build.
import { buffer } from "node:stream/consumers";
import * as openpgp from "openpgp";
import { PackagingError, failure, quote } from "../../common/errors.ts";
import { decodeText } from "../../common/text.ts";
import type { Request } from "../../runtime/request.ts";
import type { Signature } from "./info.ts";

const CLEARTEXT_START = "-----BEGIN PGP SIGNED MESSAGE-----";
/** gpg writes no salt, and without it RSA and EdDSA give the same bytes for the same time. */
const CONFIG = { preferredHashAlgorithm: openpgp.enums.hash.sha256, nonDeterministicSignaturesViaNotation: false };

export interface SignerOptions {
  /** What messages call the key. */
  readonly name: string;
  readonly passphrase?: string | undefined;
  /** The end of the fingerprint of a key or subkey. */
  readonly keyId?: string | undefined;
  readonly date: Date;
}

export interface Signer {
  readonly algorithm: "RSA" | "DSA" | "Ed25519" | "ECDSA" | "Ed448";
  /** A detached, binary signature. */
  sign(bytes: Uint8Array | AsyncIterable<Uint8Array>): Promise<Uint8Array>;
  /** The text between armor lines, with its signature in place of any that it had. */
  clearSign(text: string): Promise<string>;
}

function readKeys(bytes: Buffer): Promise<openpgp.PrivateKey[]> {
  // A packet's first byte has its high bit set. So has that of a byte-order mark.
  const isBinary = (bytes[0] ?? 0) >= 0x80 && (bytes[0] ?? 0) < 0xef;
  return isBinary
    ? openpgp.readPrivateKeys({ binaryKeys: bytes })
    : openpgp.readPrivateKeys({ armoredKeys: decodeText(bytes, "it") });
}

function choose(
  keys: readonly openpgp.PrivateKey[],
  keyId: string | undefined,
): { key: openpgp.PrivateKey; id?: openpgp.KeyID } {
  const ending = keyId?.replace(/^0x| /g, "").toLowerCase();
  const matches = keys.flatMap((key) => {
    if (!ending) return [{ key }];
    const parts = key.getKeys().filter((part) => part.getFingerprint().endsWith(ending));
    // As in gpg, a primary key's id stands for whichever of its keys signs.
    return parts.map((part) => (part === key ? { key } : { key, id: part.getKeyID() }));
  });
  if (matches.length === 1) return matches[0]!;
  const held = keys.map((key) => key.getFingerprint().toUpperCase()).join(", ");
  const problem = ending && matches.length === 0 ? `it has no key ${quote(keyId!)}` : "it has several keys";
  throw new PackagingError(`${problem}; choose one of ${held}`);
}

function algorithmOf(name: string): Signer["algorithm"] {
  if (name.startsWith("rsa")) return "RSA";
  return name === "dsa" ? "DSA" : name === "ecdsa" ? "ECDSA" : name === "ed448" ? "Ed448" : "Ed25519";
}

async function createSigner(keyBytes: Buffer, { passphrase, keyId, date }: SignerOptions): Promise<Signer> {
  const { key: stored, id } = choose(await readKeys(keyBytes), keyId);
  const { keyPacket } = await stored.getSigningKey(id, date);
  if (keyPacket.version !== 4) throw new PackagingError("rpm and dpkg read only signatures by a version 4 key");
  const isLocked = !keyPacket.isDecrypted();
  if (isLocked && passphrase === undefined) throw new PackagingError("it needs a passphrase");
  const key = isLocked ? await openpgp.decryptKey({ privateKey: stored, passphrase: passphrase! }) : stored;
  const options = { signingKeys: key, signingKeyIDs: keyPacket.getKeyID(), date, config: CONFIG };
  return {
    algorithm: algorithmOf(keyPacket.getAlgorithmInfo().algorithm),
    async sign(bytes) {
      const binary = bytes instanceof Uint8Array ? bytes : ReadableStream.from(bytes);
      const message = await openpgp.createMessage({ binary });
      const signature = await openpgp.sign({ ...options, message, detached: true, format: "binary" });
      return signature instanceof Uint8Array ? signature : buffer(signature as ReadableStream<Uint8Array>);
    },
    async clearSign(given) {
      const isSigned = given.startsWith(CLEARTEXT_START);
      const text = isSigned ? (await openpgp.readCleartextMessage({ cleartextMessage: given })).getText() : given;
      const signed = await openpgp.sign({ ...options, message: await openpgp.createCleartextMessage({ text }) });
      // The library ends the text's lines with CRLF, which Debian's tools do not expect. The signature holds either way.
      return signed.replaceAll("\r\n", "\n");
    },
  };
}

/** `keyBytes` is what `gpg --export-secret-keys` writes, with or without `--armor`. */
export async function loadSigner(keyBytes: Buffer, options: SignerOptions): Promise<Signer> {
  try {
    return await createSigner(keyBytes, options);
  } catch (error) {
    throw failure(`cannot sign with the secret key in ${options.name}`, error);
  }
}

export function signerOf(request: Request, { keyFile, keyId, passphrase }: Signature): Promise<Signer> {
  return loadSigner(request.disk.readFile(keyFile), { name: keyFile, keyId, passphrase, date: new Date() });
}
