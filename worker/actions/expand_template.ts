import * as v from "valibot";
import { createRewriter, literally } from "../plan/stamps-rewrite.ts";
import { fillDoubled } from "../plan/stamps.ts";
import { defineAction } from "./action.ts";
import { loadStatus, statusFlags, textPairs } from "./stamping.ts";

export default defineAction(
  {
    ...statusFlags,
    template: v.string(),
    output: v.string(),
    substitutions: v.optional(textPairs, []),
    is_executable: v.optional(v.boolean(), false),
  },
  async (flags, request) => {
    const status = await loadStatus(request, flags);
    const replacements = flags.substitutions
      .filter(([text]) => text !== "")
      .map(([text, replacement]) => literally(text, fillDoubled(status, replacement)));
    const template = request.measure(flags.template);
    const output = request.createOutput(flags.output, { executable: flags.is_executable });
    const rewriter = createRewriter(flags.template, replacements, output);
    await request.copy(template, rewriter);
    rewriter.end();
  },
);
