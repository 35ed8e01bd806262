import { basename } from "node:path";
import * as v from "valibot";
import { checksumLine } from "../release/checksums.ts";
import { defineAction } from "./shared/action.ts";

export default defineAction({ inputs: v.array(v.string()), output: v.string() }, async (flags, request) => {
  const output = request.outputs.create(flags.output);
  for (const path of flags.inputs) {
    const digest = await request.disk.hash("sha256", request.disk.measure(path));
    output.write(Buffer.from(checksumLine(digest, basename(path))));
  }
});
