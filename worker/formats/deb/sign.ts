// The signatures that a configuration asks for.
import type { Content } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import { readMembers, writeMember } from "./ar.ts";
import { signerOf } from "../../signing/signer.ts";
import { readBlocks } from "../../runtime/content.ts";
import type { Output } from "../../runtime/output.ts";
import type { Request } from "../../runtime/request.ts";
import type { Signature } from "../../model/description.ts";

async function* piecesOf(request: Request, contents: readonly Content[]): AsyncIterable<Uint8Array> {
  // A block is overwritten by the next, and the signer may hold several.
  for (const content of contents) for (const block of readBlocks(request.disk.root, content)) yield Buffer.from(block);
}

/** Adds the member that debsig-verify reads, or the one that dpkg-sig does. */
export async function signDeb(request: Request, output: Output, signature: Signature, mtime: number): Promise<void> {
  const isDpkgSig = signature.method === "dpkg-sig";
  const role = signature.role || (isDpkgSig ? "builder" : "origin");
  if (role === "builder" && !isDpkgSig) throw new PackagingError("only dpkg-sig has the signature type builder");
  const signer = await signerOf(request, signature);
  const members = [...readMembers(request, output.content())];
  let signed: Uint8Array;
  if (isDpkgSig) {
    const date = new Date(1000 * mtime).toUTCString();
    const lines = ["Version: 4", `Signer: ${signature.signer ?? ""}`, `Date: ${date}`, `Role: ${role}`, "Files: "];
    for (const { name, content } of members) {
      const [md5, sha1] = [await request.disk.hash("md5", content), await request.disk.hash("sha1", content)];
      lines.push(`\t${md5} ${sha1} ${content.size} ${name}`);
    }
    signed = Buffer.from(await signer.clearSign(lines.join("\n")));
  } else {
    signed = await signer.sign(
      piecesOf(
        request,
        members.map(({ content }) => content),
      ),
    );
  }
  await writeMember(output, `_gpg${role}`, mtime, (sink) => sink.write(signed));
}
