// Signs a finished rpm or changes file, or a whole release.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { attempt, failure, PackagingError } from "../common/errors.ts";
import { RPM_MAGIC } from "../formats/rpm/sections.ts";
import { signRpm } from "../formats/rpm/sign.ts";
import { armorSignature, type Signer } from "../signing/signer.ts";
import { readBlocks } from "../runtime/content.ts";
import type { Output } from "../runtime/output.ts";
import type { Request } from "../runtime/request.ts";
import { formatChecksums, parseChecksums, SUMS_NAME } from "./checksums.ts";
import { filesIn, hashOf } from "./names.ts";

const SIGNATURE_NAME = `${SUMS_NAME}.asc`;

function create(request: Request, path: string): Output {
  request.outputs.createParents(path);
  return request.outputs.create(path);
}

export async function signFile(request: Request, path: string, destination: string, signer: Signer): Promise<Output> {
  const content = request.disk.measure(path);
  const [start] = readBlocks(request.disk.root, content, RPM_MAGIC.length);
  const output = create(request, destination);
  try {
    if (start && RPM_MAGIC.equals(start)) await signRpm(request, content, output, signer);
    else if (path.endsWith(".changes")) output.write(Buffer.from(await signer.clearSign(request.disk.readText(path))));
    else throw new PackagingError("it is neither an rpm nor a .changes file");
  } catch (error) {
    throw failure(`cannot sign ${path}`, error);
  }
  return output;
}

/** A signature must not vouch for a file that has changed since the build. One that was added is taken in. */
async function checkedDigests(request: Request, directory: string): Promise<Map<string, string>> {
  const names = filesIn(request, directory);
  const sums = `${directory}/${SUMS_NAME}`;
  const listed = names.includes(SUMS_NAME) ? parseChecksums(request.disk.readText(sums), sums) : [];
  const digests = new Map<string, string>();
  for (const name of names) {
    if (name !== SUMS_NAME && name !== SIGNATURE_NAME) digests.set(name, await hashOf(request, `${directory}/${name}`));
  }
  for (const [name, digest] of listed) {
    if (digests.get(name) === digest) continue;
    const state = digests.has(name) ? "does not match" : "is missing, but stands in";
    throw new PackagingError(
      `cannot sign ${directory}: ${name} ${state} ${SUMS_NAME}. If that is meant, delete ${SUMS_NAME}`,
    );
  }
  if (digests.size === 0) throw new PackagingError(`cannot sign ${directory}: it holds no file`);
  return digests;
}

/** Whoever uploads the whole directory would publish them with the new release. */
function warnOfEarlierRelease(request: Request, destination: string, digests: ReadonlyMap<string, string>): void {
  const sums = `${destination}/${SUMS_NAME}`;
  const listed = attempt(() => [...parseChecksums(request.disk.readText(sums), sums).keys()]) ?? [];
  const left = listed.filter(
    (name) => !digests.has(name) && existsSync(request.disk.resolve(`${destination}/${name}`)),
  );
  if (left.length === 0) return;
  const files = left.length > 1 ? `${left[0]} and ${left.length - 1} more` : left[0];
  request.report.warn(
    `${destination} still holds ${files} of an earlier release, which the new ${SUMS_NAME} does not list`,
  );
}

export async function signRelease(
  request: Request,
  directory: string,
  destination: string,
  signer: Signer,
): Promise<void> {
  const digests = await checkedDigests(request, directory);
  warnOfEarlierRelease(request, destination, digests);
  for (const name of digests.keys()) {
    const [from, to] = [`${directory}/${name}`, `${destination}/${name}`];
    if (/\.(?:rpm|changes)$/.test(name)) {
      const output = await signFile(request, from, to, signer);
      digests.set(name, await request.disk.hash("sha256", output.content()));
    } else if (resolve(from) !== resolve(to)) {
      await request.disk.copy(request.disk.measure(from), create(request, to));
    }
  }
  const sums = formatChecksums(digests);
  create(request, `${destination}/${SUMS_NAME}`).write(sums);
  create(request, `${destination}/${SIGNATURE_NAME}`).write(Buffer.from(await armorSignature(await signer.sign(sums))));
}
