import { basename } from "node:path";
import { PackagingError } from "../../common/errors.ts";
import { readPart } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import type { Label } from "../format.ts";
import { parseFields } from "../../model/deb822.ts";
import { pypiPurl } from "../../model/purl.ts";
import { readZip } from "../zip/reader.ts";
import { unpackToScratch } from "../zip/scratch.ts";

export async function labelOf(request: Request, path: string, scratchBeside: string): Promise<Label> {
  const members = (await readZip(request, path)).filter((member) =>
    /^[^/]+\.dist-info\/(?:METADATA|WHEEL)$/.test(member.path),
  );
  const fields = (await unpackToScratch(request, members, scratchBeside)).flatMap(({ content }) => {
    const text = content ? readPart(request.disk.root, content, 0, content.size).toString() : "";
    return parseFields(text.split(/\r?\n\r?\n/, 1)[0]!, path);
  });
  const [name, version] = ["Name", "Version"].map((key) => fields.find(([one]) => one === key)?.[1]);
  if (!name || !version) throw new PackagingError(`${path} is no wheel: it has no METADATA with a name and a version`);
  return {
    name,
    version,
    fields,
    fileName: basename(path),
    purl: pypiPurl(name, version),
  };
}
