import type { Entry } from "../../model/entry.ts";
import { type Bundling, type Identity, MAIN, type Part, type Target } from "../../formats/format.ts";
import type { Request } from "../../runtime/request.ts";
import type { UserOptions } from "./options.ts";

export interface LayerOptions {
  readonly name: string;
  readonly globs: readonly string[];
  /** The inputs whose entries it takes as well. */
  readonly inputs?: ReadonlySet<string> | undefined;
  /** The user has not asked for it, so it may be empty. */
  readonly isAutomatic: boolean;
}

/** What a front end asks of the steps. Each also reads the attributes of entries. */
export interface StepOptions extends UserOptions {
  /** The time of what a step adds. */
  readonly mtime: number;
  /** Whether a package that cannot be installed is an error. A BUILD file written for a peer must go on building. */
  readonly isStrict?: boolean | undefined;
  /** Each file without a time of its own gets one that follows from its content. */
  readonly contentMtime?: boolean | undefined;
  /** For a format whose fields name none. */
  readonly architecture?: string | undefined;
  /** No entry may be later. */
  readonly latestMtime?: number | undefined;
  /** Paths of configuration files, or of directories of them. */
  readonly configFiles?: readonly string[] | undefined;
  /** When set, the package owns these directories, and any that is empty or has a mode or an owner of its own. */
  readonly ownedDirectories?: readonly string[] | undefined;
  /** The name of the project that the package belongs to. */
  readonly project?: string | undefined;
  /** The paths of debs or rpms whose libraries need not be bundled. */
  readonly siblings?: readonly string[] | undefined;
  /** Whether a debug package was asked for several packages at once, of which some may have no program. */
  readonly mayLackPrograms?: boolean | undefined;
  /** The directory that holds everything, if a layout for a system is to run from there. */
  readonly relocateTo?: string | undefined;
  readonly mergedUsr?: boolean | undefined;
  /** The rest stays the main part, which comes last. */
  readonly layers?: readonly LayerOptions[] | undefined;
  /** The name of one of them, or `rest`. That layer becomes the main part, and the others are dropped. */
  readonly onlyLayer?: string | undefined;
  /** Globs for the paths to leave out. The command line and the API have tar's patterns in their place. */
  readonly exclude?: readonly string[] | undefined;
}

export interface StepContext {
  readonly request: Request;
  readonly format: Target;
  readonly identity?: Identity | undefined;
  readonly bundling?: Bundling | undefined;
  /** The parts that will be written. */
  readonly wanted: ReadonlySet<string>;
  readonly options: StepOptions;
  readonly scratchBeside: string;
}

/** The default export of a step's file. It changes no entry in place, since a plan may be kept. */
export type Step = (parts: readonly Part[], context: StepContext) => readonly Part[] | Promise<readonly Part[]>;

/** A step that changes the entries of the main part, and nothing else. */
export function mainStep(
  change: (entries: readonly Entry[], context: StepContext) => readonly Entry[] | Promise<readonly Entry[]>,
): Step {
  return (parts, context) =>
    Promise.all(
      parts.map(async (part) =>
        part.name === MAIN ? { ...part, entries: await change(part.entries, context) } : part,
      ),
    );
}
