import { basename } from "node:path";
import * as v from "valibot";
import { defineAction } from "./action.ts";

/** As sha256sum writes it: a line whose name needs escapes starts with a backslash. */
function checksumLine(digest: string, name: string): string {
  const escaped = name.replaceAll("\\", "\\\\").replaceAll("\n", "\\n").replaceAll("\r", "\\r");
  return `${escaped === name ? "" : "\\"}${digest}  ${escaped}\n`;
}

export default defineAction({ inputs: v.array(v.string()), output: v.string() }, async (flags, request) => {
  const output = request.createOutput(flags.output);
  for (const path of flags.inputs) {
    const digest = await request.hash("sha256", request.measure(path));
    output.write(Buffer.from(checksumLine(digest, basename(path))));
  }
});
