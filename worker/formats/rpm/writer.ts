import { isUtf8 } from "node:buffer";
import type { Compression } from "../../codecs/codec.ts";
import { levelOf } from "../../codecs/levels.ts";
import type { Entry, Programs } from "../../model/entry.ts";
import { quote } from "../../common/errors.ts";
import { hashHex } from "../../runtime/hash.ts";
import type { Output } from "../../runtime/output.ts";
import type { Request } from "../../runtime/request.ts";
import { findRelations } from "./auto/dependencies.ts";
import { addRelations, givenRelations } from "./dependencies.ts";
import { addFileColumns } from "./file-columns.ts";
import { type RpmFile, isGhost, listFiles } from "./files.ts";
import { type Header, TYPE, encodeHeader, integers, isText, text, texts } from "./header.ts";
import { type RpmMetadata, addCustomTags, describePackage, followsRpmbuild, versionAndRelease } from "./metadata.ts";
import { type Payload, writePayload } from "./payload.ts";
import { encodeLead, encodeSignature } from "./sections.ts";
import { DIGEST_NUMBERS, type FileDigest, SIGNATURE_TAG, TAG } from "./tags.ts";

/** More than a file takes in the payload besides its name and content. */
const MEMBER_BYTES = 128;
/** Half the range of 32 bits: the choice is made before compression, which may even add to the size. */
const LONG_SIZES_FROM = 2 ** 31;

function addPayloadFormat(header: Header, compression: Compression): void {
  const isCompressed = compression.codec !== "none";
  header.set(TAG.PAYLOADFORMAT, text("cpio"));
  if (isCompressed) header.set(TAG.PAYLOADCOMPRESSOR, text(compression.codec));
  header.set(TAG.PAYLOADFLAGS, text(isCompressed ? String(levelOf(compression)) : ""));
  header.set(TAG.PAYLOADDIGESTALGO, integers([DIGEST_NUMBERS.sha256]));
}

function hasDigest(file: RpmFile): boolean {
  return file.inode.type === "file" && !isGhost(file);
}

/** As long as the digests will be. */
function setBlankDigests(header: Header, files: readonly RpmFile[], fileDigest: FileDigest): void {
  const { length } = hashHex(fileDigest, "");
  const bytes = Buffer.alloc(files.reduce((sum, file) => sum + 1 + (hasDigest(file) ? length : 0), 0));
  header.set(TAG.PAYLOADDIGEST, texts([hashHex("sha256", "")]));
  if (files.length > 0) header.set(TAG.FILEDIGESTS, { type: TYPE.texts, count: files.length, bytes });
}

function setDigests(header: Header, files: readonly RpmFile[], { digest, contentDigests }: Payload): void {
  header.set(TAG.PAYLOADDIGEST, texts([digest]));
  if (files.length === 0) return;
  header.set(TAG.FILEDIGESTS, texts(files.map((file, index) => (hasDigest(file) ? contentDigests[index]! : ""))));
}

function describeSignature(headerBytes: Uint8Array, payloadSize: number, rawSize: number, isLong: boolean): Header {
  const type = isLong ? TYPE.int64 : TYPE.int32;
  return new Map([
    // rpm before 4.14 checks no other digest of the header.
    [SIGNATURE_TAG.SHA1, text(hashHex("sha1", headerBytes))],
    [SIGNATURE_TAG.SHA256, text(hashHex("sha256", headerBytes))],
    [isLong ? SIGNATURE_TAG.LONGSIZE : SIGNATURE_TAG.SIZE, integers([headerBytes.length + payloadSize], type)],
    [isLong ? SIGNATURE_TAG.LONGARCHIVESIZE : SIGNATURE_TAG.PAYLOADSIZE, integers([rawSize], type)],
  ]);
}

function warnOfNumericOwner(request: Request, files: readonly RpmFile[]): void {
  const file = files.find(({ inode }) => (inode.uid !== 0 && !inode.user) || (inode.gid !== 0 && !inode.group));
  if (file === undefined) return;
  request.report.warn(
    `${file.inode.origin}: ${quote(file.path)} will belong to root: rpm holds owners by name, so set user and group`,
  );
}

/**
 * Writes a binary package to an empty output. It owns every entry that is not implied. Of an entry's attributes it reads
 * `rpm_filetag` and `capabilities`.
 */
export async function writeRpm(
  request: Request,
  output: Output,
  entries: readonly Entry[],
  metadata: RpmMetadata,
): Promise<Programs> {
  const { codec, level } = metadata.compression ?? { codec: "gzip" };
  const compression: Compression = { codec, level, singleFrame: true };
  const { fileDigest = "sha256", autoDependencies } = metadata;
  const warn = (message: string): void => request.report.warn(message);
  const header = describePackage(metadata, warn);
  const given = givenRelations(metadata, warn);
  const files = listFiles(entries, followsRpmbuild(metadata), metadata.documentationDirectories);
  if (followsRpmbuild(metadata)) warnOfNumericOwner(request, files);
  await request.clock.checkpoint();
  const found =
    autoDependencies &&
    (await request.clock.timed("dependencies", () => findRelations(request, files, autoDependencies)));
  addRelations(header, metadata, files, given, found);
  addFileColumns(header, files, fileDigest);
  // Names from an archive may be in any encoding, and rpm checks a header that claims one.
  if (![...header.values()].every((value) => !isText(value) || isUtf8(value.bytes))) header.delete(TAG.ENCODING);
  addPayloadFormat(header, compression);
  setBlankDigests(header, files, fileDigest);
  addCustomTags(header, metadata.customTags ?? []);

  const lead = encodeLead(`${metadata.name}-${versionAndRelease(metadata)}`);
  const mostBytes = files.reduce((sum, file) => sum + MEMBER_BYTES + Buffer.byteLength(file.path) + file.size, 0);
  function encodeStart(headerBytes: Uint8Array, payloadSize: number, rawSize: number): Buffer {
    const signature = describeSignature(headerBytes, payloadSize, rawSize, mostBytes >= LONG_SIZES_FROM);
    return Buffer.concat([lead, encodeSignature(signature)]);
  }

  // The headers come first but describe the payload. Blank values of the right length measure them, so that each
  // file is read once and the payload is never moved.
  const headerStart = encodeStart(new Uint8Array(), 0, 0).length;
  const payloadStart = encodeHeader(header, TAG.HEADERIMMUTABLE).reduce((sum, { length }) => sum + length, headerStart);
  output.writeAt(new Uint8Array(), payloadStart);
  const payload = await request.clock.timed("payload", () =>
    writePayload(request, output, files, compression, fileDigest),
  );
  setDigests(header, files, payload);
  const headerBytes = Buffer.concat(encodeHeader(header, TAG.HEADERIMMUTABLE));
  output.writeAt(encodeStart(headerBytes, output.size - payloadStart, payload.rawSize), 0);
  output.writeAt(headerBytes, headerStart);
  return payload.programs;
}
