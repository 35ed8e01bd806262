// A part as an rpm: what its entries ask for joins the user's tags.
import type { Request } from "../../runtime/request.ts";
import { chosen, type Destination, type Encoding, type Part, type Written } from "../format.ts";
import type { Signature } from "../shared/info.ts";
import { RPM_CODECS } from "./compression.ts";
import type { RpmMetadata } from "./metadata.ts";
import { writeRpm } from "./writer.ts";

export interface RpmFields {
  readonly metadata: RpmMetadata;
  readonly signature?: Signature | undefined;
}

export async function writePackage(
  request: Request,
  destination: Destination,
  { entries }: Part,
  { metadata: given, signature }: RpmFields,
  encoding: Encoding,
): Promise<Written> {
  const compression = given.compression ?? { codec: chosen(encoding, RPM_CODECS) ?? "gzip", level: encoding.level };
  const metadata = { ...given, compression };
  await destination.write(async (output) => {
    if (!signature) return writeRpm(request, output, entries, metadata);
    const signer = await (await import("../shared/signer.ts")).signerOf(request, signature);
    const unsigned = request.outputs.createScratch(output.path);
    await writeRpm(request, unsigned, entries, metadata);
    await (await import("./sign.ts")).signRpm(request, unsigned.content(), output, signer);
  });
  return { entries: entries.filter(({ implied }) => !implied) };
}
