// Lists layouts. Bazel itself writes the lines of all other targets.
import * as v from "valibot";
import { secondsSchema } from "../common/schema.ts";
import { mtree } from "../formats/mtree/format.ts";
import { layoutFlags, manifestLayout } from "./shared/layout.ts";
import { definePackager } from "./shared/packager.ts";
import { loadStamps } from "./shared/stamping.ts";

export default definePackager(
  { ...layoutFlags, first_lines: v.string(), mtime: secondsSchema, contents: v.optional(v.string()) },
  async (flags, request) => {
    const { mtime } = flags;
    // As in tar.bzl, stamping leaves times alone.
    const stamps = { ...(await loadStamps(request, flags)), mtime: undefined };
    return {
      format: mtree,
      fields: { firstLines: flags.first_lines, contents: flags.contents },
      source: await manifestLayout(request, flags, { parents: true, mtime, stamps }),
      steps: { mtime },
    };
  },
);
