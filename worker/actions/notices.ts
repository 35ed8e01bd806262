import * as v from "valibot";
import { PackagingError } from "../common/errors.ts";
import { type Component, expressionsOf, parseOwners, repositoryOf, sortComponents } from "../release/components.ts";
import { formatExpression } from "../model/license-expression.ts";
import { Policy } from "../release/licenses/policy.ts";
import { formatCopyright, formatNotices } from "../release/notices.ts";
import { readLines } from "../runtime/lines.ts";
import { defineAction, type Flags, off } from "./shared/action.ts";
import { componentFlags, readComponents } from "./shared/components.ts";

const noticeFlags = {
  output: v.string(),
  format: v.picklist(["text", "debian"]),
  ...componentFlags,
  forbidden: v.optional(v.array(v.string()), []),
  allowed: v.optional(v.array(v.string()), []),
  require_license: off,
  /** The labels of `srcs`. */
  roots: v.array(v.string()),
};

function problemsOf(component: Component, policy: Policy, flags: Flags<typeof noticeFlags>): string[] {
  const { name, licenses, undeclared, place } = component;
  const expressions = expressionsOf(component);
  const isMissing =
    flags.allowed.length > 0 ? expressions.length === 0 : flags.require_license && licenses.length === 0;
  if (isMissing && !(component.isOwnCode && place === `${repositoryOf(flags.home)}//`)) {
    return [`${undeclared ?? name} has no licence; give it one in declarations`];
  }
  return expressions.flatMap((expression) => {
    const objection = policy.objectionTo(expression);
    return objection ? `${name} is under ${formatExpression(expression)}, and ${objection}` : [];
  });
}

export default defineAction(noticeFlags, (flags, request) => {
  const graph = readComponents(request, flags);
  const shipped = new Map<Component, string>();
  for (const owner of new Set(parseOwners(readLines(request, flags.owners)).values())) {
    for (const component of [...graph.of(owner), ...graph.within(owner)]) {
      if (!shipped.has(component)) shipped.set(component, owner);
    }
  }
  const components = sortComponents(shipped.keys());
  const policy = new Policy(flags.forbidden, flags.allowed);
  policy.checkNames(components.flatMap(expressionsOf), (text) => request.report.warn(text));
  const [problem, ...details] = components.flatMap((component) => {
    const problems = problemsOf(component, policy, flags);
    if (problems.length === 0) return [];
    return [...problems, `  through ${graph.pathTo(component, shipped.get(component)!, flags.roots).join(" -> ")}`];
  });
  if (problem) throw new PackagingError(problem, { details });
  const licensed = components.filter(({ licenses }) => licenses.length > 0);
  const text =
    flags.format === "debian"
      ? formatCopyright(request, licensed, `${repositoryOf(flags.home)}//`)
      : formatNotices(request, licensed);
  request.outputs.create(flags.output).write(Buffer.from(text));
});
