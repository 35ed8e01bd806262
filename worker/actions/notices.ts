import * as v from "valibot";
import { PackagingError } from "../common/errors.ts";
import { Attribution } from "../release/attribution.ts";
import {
  type Component,
  type Components,
  expressionsOf,
  licenseOf,
  repositoryOf,
  sortComponents,
} from "../release/components.ts";
import { formatExpression } from "../model/license-expression.ts";
import { declareJars } from "../release/licenses/jars.ts";
import { Policy } from "../release/licenses/policy.ts";
import { formatCopyright, formatNotices } from "../release/notices.ts";
import { Owners } from "../release/owners.ts";
import { findInstalled } from "../release/shipped/installed.ts";
import { readLines } from "../runtime/lines.ts";
import type { Request } from "../runtime/request.ts";
import { defineAction, type Flags, off } from "./shared/action.ts";
import { componentFlags, readComponents } from "./shared/components.ts";

const noticeFlags = {
  output: v.string(),
  format: v.picklist(["text", "debian"]),
  ...componentFlags,
  forbidden: v.optional(v.array(v.string()), []),
  allowed: v.optional(v.array(v.string()), []),
  require_license: off,
  /** The files and directories that may hold the metadata of Python and npm packages. */
  metadata: v.array(v.string()),
  /** As `owners`, for the source files that are jars, whether they ship whole or go into another. */
  jars: v.optional(v.string()),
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

/** Each component, with the label of a file that holds it. */
async function shippedBy(request: Request, graph: Components, flags: Flags<typeof noticeFlags>) {
  const owners = new Owners(readLines(request, flags.owners));
  const ownerOf = (path: string): string => owners.of(path);
  const found = (await findInstalled(request, flags.metadata, flags.output)).filter(
    ({ name, purl, license, evidence }) => {
      // What the user declares for a package wins over what the package says. Under the same name, the two are joined.
      const declared = graph.of(ownerOf(evidence)).filter(licenseOf);
      // A package.json with no licence is often the user's own, but a Python package was installed from elsewhere.
      const isJudged = license || (flags.allowed.length > 0 && purl.startsWith("pkg:pypi/"));
      return declared.some((one) => one.name === name) || (isJudged && declared.every(({ isOwnCode }) => isOwnCode));
    },
  );
  const componentsOf = new Attribution(graph, [{ ownerOf, found }]).filesOf({ ownerOf, found });
  const shipped = new Map<Component, string>();
  for (const path of [...owners.paths(), ...found.map(({ evidence }) => evidence)]) {
    const { from, contains, linked } = componentsOf(path);
    for (const component of [...from, ...contains, ...linked])
      if (!shipped.has(component)) shipped.set(component, ownerOf(path));
  }
  return shipped;
}

export default defineAction(noticeFlags, async (flags, request) => {
  const graph = readComponents(request, flags);
  if (flags.jars !== undefined) {
    const jars = new Owners(readLines(request, flags.jars));
    await declareJars(request, graph, jars, { scratchBeside: flags.output, needsLicense: flags.allowed.length > 0 });
  }
  const shipped = await shippedBy(request, graph, flags);
  const components = sortComponents(shipped.keys());
  const policy = new Policy(flags.forbidden, flags.allowed);
  policy.checkNames(components.flatMap(expressionsOf), (text) => request.report.warn(text));
  const [problem, ...details] = components.flatMap((component) => {
    const problems = problemsOf(component, policy, flags);
    if (problems.length === 0) return [];
    return [
      ...new Set(problems),
      `  through ${graph.pathTo(component, shipped.get(component)!, flags.roots).join(" -> ")}`,
    ];
  });
  if (problem) throw new PackagingError(problem, { details });
  const licensed = components.filter(({ licenses }) => licenses.length > 0);
  const text =
    flags.format === "debian"
      ? formatCopyright(request, licensed, `${repositoryOf(flags.home)}//`)
      : formatNotices(request, licensed);
  request.outputs.create(flags.output).write(Buffer.from(text));
});
