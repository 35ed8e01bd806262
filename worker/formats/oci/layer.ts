// A tar as a layer of an OCI image.
import type { CodecName } from "../../codecs/codec.ts";
import { detectCodec } from "../../codecs/index.ts";
import type { Entry, Programs } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import { createHash } from "../../runtime/hash.ts";
import type { Output } from "../../runtime/output.ts";
import type { Request } from "../../runtime/request.ts";
import { type TarOptions, writeTar } from "../tar/writer.ts";
import { DiffId } from "./diff-id.ts";

const MEDIA_TYPE = "application/vnd.oci.image.layer.v1.tar";
const MEDIA_SUFFIXES: Partial<Record<CodecName, string>> = { none: "", gzip: "+gzip", zstd: "+zstd" };

export interface Descriptor {
  readonly mediaType: string;
  readonly size: number;
  readonly digest: string;
  readonly diff_id: string;
}

function notALayer(output: Output): PackagingError {
  return new PackagingError(`${output.path} cannot be an image's layer, which is plain, gzip or zstd`);
}

/** Its gzip header has no name or time, so that equal layers of different images are one blob in a registry. */
export async function writeLayer(
  request: Request,
  output: Output,
  entries: readonly Entry[],
  options: Pick<TarOptions, "compression" | "compressor">,
): Promise<{ descriptor: Descriptor; programs: Programs }> {
  const { compression, compressor } = options;
  if (!compressor && MEDIA_SUFFIXES[compression.codec] === undefined) throw notALayer(output);
  const written = createHash("sha256");
  const write = (bytes: Uint8Array): void => {
    written.update(bytes);
    output.write(bytes);
  };
  // A user's program is fed the tar itself.
  const fed = compressor && createHash("sha256");
  const diffId = compressor || compression.codec === "none" ? undefined : new DiffId(request, compression.codec);
  const onChunk: TarOptions["onChunk"] = (chunk, raw, key) => {
    fed?.update(chunk.bytes);
    return diffId?.add(chunk, raw, key);
  };
  const { programs } = await writeTar(request, { write }, entries, { ...options, onChunk });

  const digest = written.digest("hex");
  const tarDigest = fed?.digest("hex") ?? (await diffId?.finish()) ?? digest;
  const codec = compressor ? detectCodec(output.read(0, 16)) : compression.codec;
  if (MEDIA_SUFFIXES[codec] === undefined || (codec === "none" && digest !== tarDigest)) throw notALayer(output);
  const descriptor = {
    mediaType: `${MEDIA_TYPE}${MEDIA_SUFFIXES[codec]}`,
    size: output.size,
    digest: `sha256:${digest}`,
    diff_id: `sha256:${tarDigest}`,
  };
  return { descriptor, programs };
}
