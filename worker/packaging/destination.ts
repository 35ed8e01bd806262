import { basename, join } from "node:path";
import { quote } from "../common/errors.ts";
import { DEBUG, type Destination, MAIN } from "../formats/format.ts";
import type { Output } from "../runtime/output.ts";
import type { Request } from "../runtime/request.ts";

export interface FileDestination extends Destination {
  /** The file, once a format has begun it. */
  output(): Output;
}

export function fileDestination(request: Request, path: string): FileDestination {
  let created: Output | undefined;
  const output = (): Output => (created ??= request.outputs.create(path));
  const write: Destination["write"] = (writer) => writer(output());
  return { path, scratchBeside: path, write, stream: write, output };
}

/** For a path that a user gives, and Bazel has not prepared. If the user gave only its `directory`, the name may change. */
export function userDestination(request: Request, path: string, directory?: string): FileDestination {
  request.outputs.createParents(path);
  const destination = fileDestination(request, path);
  function named(fileName: string): Destination {
    if (directory !== undefined) return fileDestination(request, join(directory, fileName));
    if (basename(path) !== fileName) {
      request.report.warn(
        `installers go by the name, so ${quote(path)} must be renamed to ${fileName}; or give a directory with a last slash`,
      );
    }
    return destination;
  }
  return { ...destination, named };
}

/** The package, and what was stripped from it if the user names a file for that. */
export function withDebug(
  request: Request,
  main: Destination,
  debugPath: string | undefined,
): Map<string, Destination> {
  const destinations = new Map([[MAIN, main]]);
  return debugPath ? destinations.set(DEBUG, userDestination(request, debugPath)) : destinations;
}
