// The libraries of a sibling that is a finished deb or rpm.
import { cleanPath } from "../../../common/paths.ts";
import type { Borrowed } from "../../../formats/format.ts";
import type { Request } from "../../../runtime/request.ts";
import { readStored } from "../../reading/archive.ts";

export async function librariesIn(
  request: Request,
  path: string,
  scratchBeside: string,
): Promise<{ paths: string[]; sibling: Omit<Borrowed, "soname"> }> {
  const { entries, fields } = await readStored(request, path, { scratchBeside, headersOnly: true });
  const field = (name: string): string | undefined => fields?.find(([key]) => key === name)?.[1];
  const ofRpm = `${field("EPOCH") ? `${field("EPOCH")}:` : ""}${field("VERSION")}-${field("RELEASE")}`;
  return {
    paths: entries.filter(({ type }) => type !== "dir").map((entry) => cleanPath(entry.path, path)),
    sibling: { package: field("Package") ?? field("NAME")!, hasSameVersion: false, version: field("Version") ?? ofRpm },
  };
}
