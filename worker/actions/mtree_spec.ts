// Lists mapping targets. Bazel itself writes the lines of all other targets.
import * as v from "valibot";
import { secondsSchema } from "../common/schema.ts";
import { writeMtree } from "../formats/mtree/writer.ts";
import { lineOf } from "../plan/mtree.ts";
import { defineAction } from "./action.ts";
import { layoutFlags, loadLayout } from "./layout.ts";
import { loadStamps } from "./stamping.ts";

export default defineAction(
  { ...layoutFlags, first_lines: v.string(), mtime: secondsSchema, output: v.string() },
  async (flags, request) => {
    // As in tar.bzl, stamping leaves times alone.
    const stamps = { ...(await loadStamps(request, flags)), mtime: undefined };
    const entries = await loadLayout(request, flags, { order: "path", parents: true, mtime: flags.mtime, stamps });
    const output = request.createOutput(flags.output);
    await request.copy(request.measure(flags.first_lines), output);
    await writeMtree(request, output, entries.map(lineOf));
  },
);
