// Lists mapping targets. Bazel itself writes the lines of all other targets.
import * as v from "valibot";
import { secondsSchema } from "../common/schema.ts";
import { writeMtree } from "../formats/mtree/writer.ts";
import { lineOf } from "../plan/mtree/entries.ts";
import { defineAction } from "./shared/action.ts";
import { layoutFlags, loadLayout } from "./shared/layout.ts";
import { loadStamps } from "./shared/stamping.ts";

export default defineAction(
  { ...layoutFlags, first_lines: v.string(), mtime: secondsSchema, output: v.string() },
  async (flags, request) => {
    // As in tar.bzl, stamping leaves times alone.
    const stamps = { ...(await loadStamps(request, flags)), mtime: undefined };
    const entries = await loadLayout(request, flags, {
      parents: true,
      mtime: flags.mtime,
      stamps,
      members: { namesContents: true },
    });
    const output = request.outputs.create(flags.output);
    await request.disk.copy(request.disk.measure(flags.first_lines), output);
    await writeMtree(request, output, entries.map(lineOf));
  },
);
