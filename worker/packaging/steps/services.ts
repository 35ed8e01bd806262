// For pkg_service: tells a package's format what to do with each unit. A layer runs no script, and gets the links.
import { posix } from "node:path";
import { type Entry, ROOTS_OWN } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { undotted } from "../../common/paths.ts";
import { MAIN } from "../../formats/format.ts";
import { isTemplate, linksOf, type Unit, UNIT_DIRECTORY } from "../../linux/units.ts";
import { roleOf } from "../../model/roles.ts";
import { LINK_MODE } from "../../plan/layout/listing.ts";
import { readPart } from "../../runtime/content.ts";
import { withAdded } from "./edit.ts";
import type { Step, StepContext } from "./step.ts";

const MAX_UNIT_BYTES = 1 << 20;

function unitOf({ request }: StepContext, entry: Entry): Unit {
  const { path, content, origin } = entry;
  const name = posix.basename(path);
  if (undotted(path) !== `${UNIT_DIRECTORY}/${name}`) {
    throw new PackagingError(
      `${origin}: systemd will not find ${quote(path)}; give a pkg_service no prefix or package_dir`,
    );
  }
  const wishes = roleOf(entry, "unit")!;
  const text = content ? readPart(request.disk.root, content, 0, MAX_UNIT_BYTES).toString() : "";
  const links = wishes.enable ? linksOf(name, text) : [];
  const stray = links.find((link) => !/^[\w:@\\-][\w:.@\\-]*(?:\/[\w:@\\-][\w:.@\\-]*)?$/.test(link));
  if (stray) throw new PackagingError(`${origin}: [Install] of ${name} gives ${quote(stray)}, which names no unit`);
  // A unit that is not enabled is started by another, such as its timer, or by hand.
  const start = wishes.start && links.length > 0 && !isTemplate(name);
  return { name, links, start, restart: wishes.restart };
}

export default ((parts, context) =>
  parts.map((part) => {
    const { format, options } = context;
    if (part.role !== MAIN || !format.installs) return part;
    const files = part.entries.filter(({ type, role }) => type !== "dir" && role?.kind === "unit");
    const units = files.map((entry) => unitOf(context, entry));
    if (format.installs === "package") return { ...part, units };
    const common = { type: "symlink", mode: LINK_MODE, ...ROOTS_OWN, mtime: options.mtime, attributes: {} } as const;
    const links = units.flatMap(({ name, links: paths }, index) =>
      paths.map((path) => ({
        ...common,
        path: `etc/systemd/system/${path}`,
        target: `/${UNIT_DIRECTORY}/${name}`,
        origin: files[index]!.origin,
      })),
    );
    return { ...part, entries: withAdded(part.entries, links) };
  })) satisfies Step;
