// The control members of a deb that ships a library for other packages.
import { type Content, contentFrom, type Entry } from "../../model/entry.ts";
import { readLatin1 } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import { inspectAll } from "../../elf/inspect.ts";
import { configuresLoader, mayBePublicLibrary } from "../../linux/libraries.ts";
import type { ControlFields } from "./control.ts";
import { keyOf } from "./shlibs.ts";

const LDCONFIG_TRIGGER = "activate-noawait ldconfig";

interface LibraryMembers {
  readonly shlibs?: Content | undefined;
  readonly triggers?: Content | undefined;
}

/** What to use in place of the `given` members. Nothing if `entries` give ldconfig nothing to do. */
export async function libraryMembers(
  request: Request,
  entries: readonly Entry[],
  fields: ControlFields,
  given: LibraryMembers,
): Promise<LibraryMembers> {
  const files = entries.filter(mayBePublicLibrary);
  const libraries = [...(await inspectAll(request, files)).values()].filter(({ linking }) => linking?.isLibrary);
  if (libraries.length === 0 && !entries.some(configuresLoader)) return {};
  const keys = new Set(libraries.flatMap(({ linking }) => keyOf(linking!.soname ?? "") ?? []));
  const relation = `${fields.get("Package")} (>= ${fields.get("Version")!.replace(/-[^-]*$/, "")})`;
  const lines = [...keys].sort().map((key) => `${key} ${relation}\n`);
  const shlibs = given.shlibs ?? contentFrom(lines.join(""));

  const own = readLatin1(request.disk.root, given.triggers).trimEnd();
  if (/^\s*activate\S*\s+ldconfig\s*$/m.test(own)) return { shlibs };
  return { shlibs, triggers: contentFrom(Buffer.from(`${own && `${own}\n`}${LDCONFIG_TRIGGER}\n`, "latin1")) };
}
