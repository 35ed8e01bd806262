import { chosen, type Format } from "../format.ts";
import { tar, type TarFields } from "../tar/format.ts";
import { CODEC_NAMES } from "../../codecs/index.ts";
import { writeLayer } from "./layer.ts";

/** Its written fields are `descriptor`, as JSON. It is read as the tar that it is, and so has no row in the table. */
export const layer: Format<Pick<TarFields, "compressor">> = {
  ...tar,
  installs: "layer",
  async write(request, destination, { entries }, { compressor }, encoding) {
    const compression = { codec: chosen(encoding, CODEC_NAMES) ?? "none", level: encoding.level };
    const { descriptor, programs } = await destination.write((output) =>
      writeLayer(request, output, entries, { compression, compressor }),
    );
    return { entries, programs, fields: new Map([["descriptor", JSON.stringify(descriptor)]]) };
  },
};
