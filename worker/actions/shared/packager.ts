// What every action that packs has in common. Its own file only turns its flags into a job.
import * as v from "valibot";
import { cleanPath } from "../../common/paths.ts";
import { DEBUG, MAIN } from "../../formats/format.ts";
import type { FileContent } from "../../model/entry.ts";
import { fileDestination, type FileDestination } from "../../packaging/destination.ts";
import { type Job, pack, type WrittenPart } from "../../packaging/pack.ts";
import { stepOptionSchemas, stepOptionsIn } from "../../packaging/steps/options.ts";
import type { Stamps } from "../../plan/stamps/stamps.ts";
import { jsonLines } from "../../runtime/lines.ts";
import type { Request } from "../../runtime/request.ts";
import { type Action, checkFlags, type Flags, off } from "./action.ts";
import { publishStamped, type StampedFile } from "./stamping.ts";

const packagerFlags = {
  /** Scratch files go beside it. */
  output: v.string(),
  /** `output` is then what was stripped, and not the package. */
  writes_debug: off,
  /** A debug package to write beside the package. It has every program stripped. */
  debug_output: v.optional(v.string()),
  content_mtime: off,
  project: v.optional(v.string()),
  siblings: v.optional(v.array(v.string())),
  may_lack_programs: off,
  relocatable: off,
  exclude: v.optional(v.array(v.string())),
  /** What the rule has found, as lines of JSON. */
  warnings: v.optional(v.string()),
  stamped_directory: v.optional(v.string()),
  stamped_file_name: v.optional(v.string()),
};

export type PackagerFlags<Schemas extends v.ObjectEntries> = Flags<Schemas> & Flags<typeof packagerFlags>;

export interface WrittenFile extends WrittenPart {
  /** What the file holds now. */
  content(): FileContent;
}

export interface RuleJob<Own> extends Omit<Job<Own>, "destinations"> {
  /** The files of further parts, by the parts' names. */
  readonly outputs?: readonly (readonly [part: string, path: string])[];
  /** Gives a part's stamped name, from the attribute. */
  readonly stampedName?: (template: string, part: string) => string;
  readonly stamps?: Stamps;
  /** Writes the files that go with the package. */
  finish?(files: readonly WrittenFile[], stamped: readonly StampedFile[]): void | Promise<void>;
}

export interface Packager extends Action {
  jobOf(flags: unknown, request: Request): Promise<Job>;
}

function packageDirOf(source: Job["source"]): string {
  return cleanPath(("merge" in source && source.merge?.packageDir) || "", "package_dir");
}

export function definePackager<Schemas extends v.ObjectEntries, Own>(
  schemas: Schemas,
  describe: (flags: PackagerFlags<Schemas>, request: Request) => RuleJob<Own> | Promise<RuleJob<Own>>,
): Packager {
  const all = { ...stepOptionSchemas("_"), ...packagerFlags, ...schemas };

  async function jobOf(given: unknown, request: Request) {
    const flags = checkFlags(all, given) as PackagerFlags<Schemas>;
    const job = await describe(flags, request);
    const { output, writes_debug: writesDebug, debug_output: debugOutput, content_mtime: contentMtime } = flags;
    const paths = [...(job.outputs ?? []), [writesDebug ? DEBUG : MAIN, output] as const];
    if (debugOutput !== undefined) paths.push([DEBUG, debugOutput]);
    const destinations = new Map<string, FileDestination>(
      paths.map(([part, path]) => [part, fileDestination(request, path)]),
    );
    const chosen = stepOptionsIn(flags, "_", job.format, "package of this kind");
    const steps = {
      contentMtime,
      exclude: flags.exclude,
      strip: debugOutput === undefined ? undefined : ("all" as const),
      project: flags.project && job.stamps!.fill(flags.project, "the project's name"),
      siblings: flags.siblings,
      mayLackPrograms: flags.may_lack_programs || flags.project !== undefined,
      relocateTo: flags.relocatable ? packageDirOf(job.source) : undefined,
      ...chosen,
      ...job.steps,
    };
    return { ...job, steps, destinations, flags };
  }

  async function run(given: unknown, request: Request): Promise<void> {
    const job = await jobOf(given, request);
    for (const text of jsonLines<string>(request, job.flags.warnings)) request.report.warn(text);
    const files = (await pack(request, job)).map((part) => ({
      ...part,
      content: () => job.destinations.get(part.name)!.output().content(),
    }));
    const { stamped_directory: directory, stamped_file_name: template } = job.flags;
    const stamped: StampedFile[] = [];
    if (directory !== undefined && template !== undefined) {
      request.outputs.createDirectory(directory);
      for (const { name: part, content } of files.filter((file) => file.name !== DEBUG)) {
        stamped.push(
          await publishStamped(
            request,
            directory,
            job.stampedName?.(template, part) ?? template,
            job.stamps!,
            content(),
          ),
        );
      }
    }
    await job.finish?.(files, stamped);
  }

  return Object.assign(run, { jobOf });
}
