import { deflateWhole } from "../../codecs/gzip/deflate.ts";
import { encodeName } from "../../common/text.ts";
import { defineChunkEncoder } from "../../pipeline/encoder.ts";
import { frameMembers, type WholeMember } from "./frame.ts";
import { labelOf, type MemberHeader } from "./members.ts";
import { METHODS, pack } from "./methods.ts";

/** A run holds its members' headers and data, and from `bodySize` on their directory records. */
export interface ZipFacts {
  readonly bodySize: number;
}

/** For the methods that need no waiting. */
function memberOf(header: MemberHeader, content: Buffer, level: number): WholeMember {
  const label = labelOf(header);
  if (header[0] === "stored") {
    const { packing, target } = header[4] ?? {};
    return { label, data: target === undefined ? content : encodeName(target), packing };
  }
  const { bytes, crc } = deflateWhole(content, level);
  const { id, version, flags } = METHODS.deflated;
  return { label, data: bytes, packing: { id, version, flags, crc, rawSize: content.length } };
}

export default defineChunkEncoder<MemberHeader, number, ZipFacts>("formats/zip/chunk", {
  async encode({ headers, contentOf }, level) {
    const packed = new Map<number, WholeMember>();
    for (const [index, header] of headers.entries()) {
      const [method] = header;
      if (method === "stored" || method === "deflated") continue;
      packed.set(index, { label: labelOf(header), ...(await pack(method, level, contentOf(index))) });
    }
    const memberAt = (index: number): WholeMember =>
      packed.get(index) ?? memberOf(headers[index]!, contentOf(index), level);
    const { bytes, bodySize } = frameMembers([...headers.keys()], memberAt);
    return { bytes, facts: { bodySize } };
  },
});
