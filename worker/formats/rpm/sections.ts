// The parts of an rpm file: the lead, the signature header, the main header and the payload.
import type { FileContent } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import { paddingAfter } from "../../common/padding.ts";
import { readRange } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import { type Header, INTRO_BYTES, decodeHeader, encodeHeader, headerSize } from "./header.ts";
import { SIGNATURE_TAG, TAG } from "./tags.ts";

export const RPM_MAGIC = Buffer.from([0xed, 0xab, 0xee, 0xdb]);
const LEAD_BYTES = 96;
const LEAD_NAME_AT = 10;
const LEAD_NAME_BYTES = 65;
const SIGNATURE_ALIGNMENT = 8;

export interface Sections {
  readonly lead: Buffer;
  readonly signature: Header;
  readonly header: Header;
  /** What digests and signatures cover. */
  readonly headerBytes: Buffer;
  readonly payload: FileContent;
}

/** Today only `file` reads the lead: format 3.0, a binary package, architecture 1, Linux, a signature header. */
export function encodeLead(name: string): Buffer {
  const lead = Buffer.alloc(LEAD_BYTES);
  lead.set([...RPM_MAGIC, 3, 0, 0, 0, 0, 1]);
  lead.write(name, LEAD_NAME_AT, LEAD_NAME_BYTES);
  lead.set([0, 1, 0, 5], LEAD_NAME_AT + LEAD_NAME_BYTES + 1);
  return lead;
}

export function encodeSignature(signature: Header): Buffer {
  const bytes = Buffer.concat(encodeHeader(signature, SIGNATURE_TAG.HEADERSIGNATURES));
  return Buffer.concat([bytes, Buffer.alloc(paddingAfter(bytes.length, SIGNATURE_ALIGNMENT))]);
}

export function readSections(request: Request, file: FileContent): Sections {
  function read(start: number, length: number): Buffer {
    if (start + length > file.size) throw new PackagingError("it is cut short");
    const bytes = Buffer.allocUnsafe(length + 1);
    readRange(request.disk.root, file, start, length, bytes, 0);
    return bytes.subarray(0, length);
  }
  const readHeader = (start: number): Buffer => read(start, headerSize(read(start, INTRO_BYTES)));

  if (!read(0, RPM_MAGIC.length).equals(RPM_MAGIC)) throw new PackagingError("it is not an rpm");
  const signatureBytes = readHeader(LEAD_BYTES);
  const headerStart = LEAD_BYTES + signatureBytes.length + paddingAfter(signatureBytes.length, SIGNATURE_ALIGNMENT);
  const headerBytes = readHeader(headerStart);
  const payloadStart = headerStart + headerBytes.length;
  return {
    lead: read(0, LEAD_BYTES),
    signature: decodeHeader(signatureBytes, SIGNATURE_TAG.HEADERSIGNATURES),
    header: decodeHeader(headerBytes, TAG.HEADERIMMUTABLE),
    headerBytes,
    payload: { ...file, offset: (file.offset ?? 0) + payloadStart, size: file.size - payloadStart },
  };
}
