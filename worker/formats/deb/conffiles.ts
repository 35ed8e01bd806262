import type { Entry } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { nameLength } from "../../common/text.ts";
import { oneLine } from "./control.ts";
import { installedPath } from "./payload.ts";

const REMOVE_ON_UPGRADE = "remove-on-upgrade ";
const MAX_LINE_BYTES = 996;

/** The `conffiles` member. dpkg matches its lines to the payload by text, so each becomes a clean absolute path. */
export function formatConffiles(
  items: readonly string[],
  arranged: readonly Entry[],
  warn: (message: string) => void,
): string {
  const given = items.map((item) => oneLine("A conffile", item)).filter((item) => item !== "");
  const types = new Map(given.length > 0 ? arranged.map((entry) => [entry.path.slice(1), entry.type]) : []);
  const lines = given.flatMap((item) => {
    const flag = item.startsWith(REMOVE_ON_UPGRADE) ? REMOVE_ON_UPGRADE : "";
    const path = `/${installedPath(item.slice(flag.length).trim(), "conffiles")}`;
    const type = path === "/" ? "dir" : types.get(path);
    if (flag && type) throw new PackagingError(`conffiles: ${quote(path)} is remove-on-upgrade, but is in the package`);
    if (type === "dir") {
      const files = [...types].filter(([name, kind]) => kind === "file" && name.startsWith(path.replace(/\/?$/, "/")));
      if (files.length === 0) warn(`conffiles: the directory ${quote(path)} holds no file`);
      return files.map(([name]) => `${name}\n`);
    }
    if (nameLength(flag + path) > MAX_LINE_BYTES) {
      throw new PackagingError(`conffiles: ${quote(path)} is longer than the ${MAX_LINE_BYTES} bytes that dpkg reads`);
    }
    if (!flag && !type) warn(`conffiles: ${quote(path)} is not in the package`);
    return `${flag}${path}\n`;
  });
  return [...new Set(lines)].join("");
}
