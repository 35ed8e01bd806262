// Libraries that are shipped on purpose, by this package or by a sibling. It leaves search paths to the next step.
import { MAIN } from "../../../formats/format.ts";
import type { Step } from "../step.ts";
import { withPkgconfig } from "./pkgconfig.ts";
import { withPrivateLibdir } from "./private.ts";
import { shareLibraries } from "./share.ts";
import { withSonames } from "./sonames.ts";

export default ((parts, context) =>
  Promise.all(
    parts.map(async (part) => {
      if (part.name !== MAIN) return part;
      const entries = withPkgconfig(await withSonames(part.entries, context), context);
      const shared = await shareLibraries(entries, context);
      return { ...part, ...shared, entries: withPrivateLibdir(shared.entries, context) };
    }),
  )) satisfies Step;
