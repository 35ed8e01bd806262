// OpenPGP signatures. Nothing here runs inside a cached action: a key must not become an input of the build.
import { buffer } from "node:stream/consumers";
import * as openpgp from "openpgp";
import { PackagingError, failure, quote } from "../common/errors.ts";
import { decodeText } from "../common/text.ts";
import type { Request } from "../runtime/request.ts";
import type { Signature } from "../model/description.ts";

export const CLEARTEXT_START = "-----BEGIN PGP SIGNED MESSAGE-----";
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

export type Algorithm = "RSA" | "DSA" | "Ed25519" | "ECDSA" | "Ed448";

export interface Signer {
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

function algorithmOf(name: string): Algorithm {
  if (name.startsWith("rsa")) return "RSA";
  return name === "dsa" ? "DSA" : name === "ecdsa" ? "ECDSA" : name === "ed448" ? "Ed448" : "Ed25519";
}

export async function algorithmOfSignature(binarySignature: Uint8Array): Promise<Algorithm> {
  const [packet] = (await openpgp.readSignature({ binarySignature })).packets;
  const [name = ""] = Object.entries(openpgp.enums.publicKey).find(([, id]) => id === packet?.publicKeyAlgorithm) ?? [];
  return algorithmOf(name);
}

export async function armorSignature(binarySignature: Uint8Array): Promise<string> {
  return (await openpgp.readSignature({ binarySignature })).armor().replaceAll("\r\n", "\n");
}

/** The text of a message that may be clear-signed. */
export async function withoutSignature(cleartextMessage: string): Promise<string> {
  if (!cleartextMessage.startsWith(CLEARTEXT_START)) return cleartextMessage;
  return (await openpgp.readCleartextMessage({ cleartextMessage })).getText();
}

interface SignablePacket {
  sign(key: unknown, data: unknown, date: Date, detached: boolean, config: openpgp.Config): Promise<void>;
}

/** The library's own choice for Ed25519 is SHA-512, which Debian's rpm 4.16 rejects. */
async function signWithSha256(
  key: openpgp.PrivateKey,
  id: openpgp.KeyID,
  bytes: Uint8Array,
  date: Date,
): Promise<Uint8Array> {
  const { keyPacket } = await key.getSigningKey(id, date);
  const packet = new openpgp.SignaturePacket();
  packet.signatureType = openpgp.enums.signature.binary;
  packet.publicKeyAlgorithm = keyPacket.algorithm;
  packet.hashAlgorithm = openpgp.enums.hash.sha256;
  const [data] = (await openpgp.createMessage({ binary: bytes })).packets;
  await (packet as unknown as SignablePacket).sign(keyPacket, data, date, true, { ...openpgp.config, ...CONFIG });
  const packets = new openpgp.PacketList<openpgp.SignaturePacket>();
  packets.push(packet);
  return packets.write() as Uint8Array;
}

async function createSigner(keyBytes: Buffer, { passphrase, keyId, date }: SignerOptions): Promise<Signer> {
  const { key: stored, id } = choose(await readKeys(keyBytes), keyId);
  const { keyPacket } = await stored.getSigningKey(id, date);
  if (keyPacket.version !== 4) throw new PackagingError("rpm and dpkg read only signatures by a version 4 key");
  const isLocked = !keyPacket.isDecrypted();
  if (isLocked && passphrase === undefined) throw new PackagingError("it needs a passphrase");
  const key = isLocked ? await openpgp.decryptKey({ privateKey: stored, passphrase: passphrase! }) : stored;
  const options = { signingKeys: key, signingKeyIDs: keyPacket.getKeyID(), date, config: CONFIG };
  const algorithm = algorithmOf(keyPacket.getAlgorithmInfo().algorithm);
  return {
    async sign(bytes) {
      const binary = bytes instanceof Uint8Array ? bytes : ReadableStream.from(bytes);
      const message = await openpgp.createMessage({ binary });
      if (algorithm === "Ed25519" && bytes instanceof Uint8Array)
        return signWithSha256(key, keyPacket.getKeyID(), bytes, date);
      const signature = await openpgp.sign({ ...options, message, detached: true, format: "binary" });
      return signature instanceof Uint8Array ? signature : buffer(signature as ReadableStream<Uint8Array>);
    },
    async clearSign(given) {
      const text = await withoutSignature(given);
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
