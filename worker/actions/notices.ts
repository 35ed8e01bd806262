import * as v from "valibot";
import { PackagingError } from "../common/errors.ts";
import { type Component, parseOwners, repositoryOf, sortComponents } from "../release/components.ts";
import { formatCopyright, formatNotices } from "../release/notices.ts";
import { readLines } from "../runtime/lines.ts";
import { defineAction, type Flags, off } from "./shared/action.ts";
import { componentFlags, readComponents } from "./shared/components.ts";

const noticeFlags = {
  output: v.string(),
  format: v.picklist(["text", "debian"]),
  ...componentFlags,
  forbidden: v.optional(v.array(v.string()), []),
  require_license: off,
};

function* problemsOf(component: Component, shippedBy: string, flags: Flags<typeof noticeFlags>): Generator<string> {
  const { name, licenses, undeclared, place } = component;
  if (flags.require_license && licenses.length === 0 && place !== `${repositoryOf(flags.home)}//`) {
    const what = undeclared ?? name;
    yield `${what}${what === shippedBy ? "" : `, which is part of ${shippedBy},`} has no licence; give it one in declarations`;
  }
  for (const { id, conditions } of licenses.flatMap(({ kinds }) => kinds)) {
    const names = new Set([id, ...conditions].map((one) => one.toLowerCase()));
    const match = flags.forbidden.find((one) => names.has(one.toLowerCase()));
    if (match !== undefined) yield `${name}, which is part of ${shippedBy}, is under ${id}, and ${match} is forbidden`;
  }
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
  const [problem, ...details] = components.flatMap((one) => [...problemsOf(one, shipped.get(one)!, flags)]);
  if (problem) throw new PackagingError(problem, { details });
  const licensed = components.filter(({ licenses }) => licenses.length > 0);
  const text =
    flags.format === "debian"
      ? formatCopyright(request, licensed, `${repositoryOf(flags.home)}//`)
      : formatNotices(request, licensed);
  request.outputs.create(flags.output).write(Buffer.from(text));
});
