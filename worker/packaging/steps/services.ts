// For pkg_service: tells a package's format what to do with each unit. A layer runs no script, and gets the links.
import { posix } from "node:path";
import { type Entry, ROOTS_OWN } from "../../model/entry.ts";
import { failure, PackagingError, quote } from "../../common/errors.ts";
import { parentOf, undotted } from "../../common/paths.ts";
import { sortByBytes } from "../../common/text.ts";
import { MAIN } from "../../formats/format.ts";
import { textOf } from "../../linux/accounts.ts";
import { isUnitName, parseName, readSettings } from "../../linux/unit-file.ts";
import { type Unit, UNIT_DIRECTORY, type UnitFile, unitsOf } from "../../linux/units.ts";
import { roleOf } from "../../model/roles.ts";
import { LINK_MODE } from "../../plan/layout/listing.ts";
import type { Request } from "../../runtime/request.ts";
import { withAdded } from "./edit.ts";
import type { Step } from "./step.ts";

function checkDeclared({ path, origin }: Entry): void {
  if (parentOf(undotted(path)) !== UNIT_DIRECTORY) {
    throw new PackagingError(
      `${origin}: systemd will not find ${quote(path)}; give a pkg_service no prefix or package_dir`,
    );
  }
  try {
    parseName(posix.basename(path));
  } catch (error) {
    throw failure(origin, error);
  }
}

function unitFilesIn(request: Request, entries: readonly Entry[]): UnitFile[] {
  const files = entries.filter(({ type }) => type !== "dir");
  files.filter((entry) => roleOf(entry, "unit")).forEach(checkDeclared);
  const below = (directory: string): Entry[] => files.filter(({ path }) => parentOf(undotted(path)) === directory);
  return below(UNIT_DIRECTORY).flatMap((entry) => {
    const [name, wishes] = [posix.basename(entry.path), roleOf(entry, "unit")];
    if (!wishes && (entry.type !== "file" || !isUnitName(name))) return [];
    const dropIns = below(`${UNIT_DIRECTORY}/${name}.d`).filter(({ path }) => path.endsWith(".conf"));
    sortByBytes(dropIns, ({ path }) => path);
    return {
      name,
      wishes,
      origin: entry.origin,
      settings: readSettings([entry, ...dropIns].map((file) => textOf(request, file))),
    };
  });
}

function linkEntriesOf({ name, links, unknown, origin }: Unit, mtime: number): Entry[] {
  if (unknown) {
    throw new PackagingError(
      `${origin}: [Install] of ${name} has ${quote(unknown)}, which only a running system can fill; set enable = False`,
    );
  }
  const common = { type: "symlink", mode: LINK_MODE, ...ROOTS_OWN, mtime, attributes: {}, origin } as const;
  return links.map((path) => ({ ...common, path: `etc/systemd/system/${path}`, target: `/${UNIT_DIRECTORY}/${name}` }));
}

export default ((parts, { request, format, options }) =>
  parts.map((part) => {
    if (part.name !== MAIN || !format.installs) return part;
    const units = unitsOf(unitFilesIn(request, part.entries));
    if (format.installs === "package") return { ...part, units };
    const links = units.filter(({ enable }) => enable).flatMap((unit) => linkEntriesOf(unit, options.mtime));
    return { ...part, entries: withAdded(part.entries, links) };
  })) satisfies Step;
