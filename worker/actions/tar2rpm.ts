import * as v from "valibot";
import { definePackager } from "./shared/packager.ts";
import { loadStamps, stampFlags } from "./shared/stamping.ts";
import { conversionFlags, conversionJob, metadataOf } from "../packaging/tar-to-rpm.ts";

export default definePackager({ ...stampFlags, ...conversionFlags, data: v.string() }, async (flags, request) => {
  const stamps = await loadStamps(request, flags);
  return {
    ...(await conversionJob(request, { tar: flags.data }, flags, metadataOf(flags, stamps), flags.output)),
    stamps,
  };
});
