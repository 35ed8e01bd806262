import * as v from "valibot";
import { fileDestination } from "../packaging/destination.ts";
import { defineAction } from "./shared/action.ts";
import { loadStamps, publishStamped, stampFlags } from "./shared/stamping.ts";
import { conversionFlags, convertTar, metadataOf } from "../packaging/tar-to-rpm.ts";

export default defineAction(
  { ...stampFlags, ...conversionFlags, data: v.string(), output: v.string() },
  async (flags, request) => {
    const stamps = await loadStamps(request, flags);
    const metadata = metadataOf(flags, stamps);
    const destination = fileDestination(request, flags.output);
    await convertTar(request, { tar: flags.data }, flags, metadata, destination);
    await publishStamped(request, flags, stamps, destination.output());
  },
);
