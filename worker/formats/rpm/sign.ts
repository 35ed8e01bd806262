import type { FileContent } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import type { Sink } from "../../common/sink.ts";
import { hashHex } from "../../runtime/hash.ts";
import type { Request } from "../../runtime/request.ts";
import { type Algorithm, algorithmOfSignature, type Signer } from "../../signing/signer.ts";
import { binary, textsOf } from "./header.ts";
import { type Sections, encodeSignature, readSections } from "./sections.ts";
import { SIGNATURE_TAG, TAG } from "./tags.ts";

const { DSA, RSA, PGP, GPG, OPENPGP } = SIGNATURE_TAG;

const READERS: Partial<Record<Algorithm, string>> = {
  Ed25519: "an Ed25519 signature needs rpm 4.16 or later",
  ECDSA: "an ECDSA signature needs rpm 4.20 or later",
  Ed448: "an Ed448 signature needs an rpm newer than 4.20",
};

/** The signature covers the header alone, so the header must vouch for the payload. */
async function checkDigests(request: Request, { signature, header, headerBytes, payload }: Sections): Promise<void> {
  const [headerDigest] = textsOf(signature.get(SIGNATURE_TAG.SHA256));
  const [payloadDigest] = textsOf(header.get(TAG.PAYLOADDIGEST));
  if (headerDigest === undefined || payloadDigest === undefined) {
    throw new PackagingError("it lacks the SHA-256 digests that rpm has written since 4.14; use rpmsign");
  }
  if (headerDigest !== hashHex("sha256", headerBytes)) throw new PackagingError("its header does not match its digest");
  if (payloadDigest !== (await request.disk.hash("sha256", payload)))
    throw new PackagingError("its payload does not match its digest");
}

/** Copies a package with a new signature in place of any that it had. */
export async function signRpm(request: Request, rpm: FileContent, sink: Sink, signer: Signer): Promise<void> {
  const sections = readSections(request, rpm);
  const { lead, signature, headerBytes, payload } = sections;
  await checkDigests(request, sections);
  const signed = await signer.sign(headerBytes);
  const algorithm = await algorithmOfSignature(signed);
  const readers = READERS[algorithm];
  if (readers)
    request.report.warn(
      `${readers}: rpm 4.14, as on Red Hat Enterprise Linux 8, will not install the package. Every rpm reads an RSA key`,
    );
  for (const tag of [DSA, RSA, PGP, GPG, OPENPGP]) signature.delete(tag);
  // The tag named DSA serves every algorithm but RSA.
  signature.set(algorithm === "RSA" ? RSA : DSA, binary(signed));
  for (const bytes of [lead, encodeSignature(signature), headerBytes]) sink.write(bytes);
  await request.disk.copy(payload, sink);
}
