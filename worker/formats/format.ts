// What the rest of the program knows of a format. packaging/formats.ts has the table of them.
import type * as v from "valibot";
import type { CodecName } from "../codecs/codec.ts";
import type { Entry, Programs } from "../model/entry.ts";
import type { RoleKind } from "../model/roles.ts";
import type { Options } from "../common/options.ts";
import type { Sink } from "../common/sink.ts";
import type { Output } from "../runtime/output.ts";
import type { Request } from "../runtime/request.ts";
import type { Account } from "../linux/accounts.ts";
import type { Description } from "../model/description.ts";
import type { Unit } from "../linux/units.ts";
import type { ZipEntry } from "./zip/methods.ts";

/** Where a package goes. */
export interface Destination {
  readonly path: string;
  /** A path beside which there is leave to write. */
  readonly scratchBeside: string;
  /** Of one that a user gives. It is for a format whose installers go by the file's name, which its files may decide. */
  named?(fileName: string): Destination;
  /** For a format that goes back to fill in what it wrote. */
  write<Result>(writer: (output: Output) => Promise<Result>): Promise<Result>;
  /** For a format that is written from start to end. It gives nothing if a pipe's reader left before the end. */
  stream<Result>(writer: (sink: Sink) => Promise<Result>): Promise<Result | undefined>;
}

export const MAIN = "main";
/** What was stripped from the main part, under the names that a debugger looks for in its directory. */
export const DEBUG = "debug";

export function layerPart(name: string): string {
  return `layer ${name}`;
}

/** A library that a package needs, and that a sibling ships. */
export interface Borrowed {
  readonly soname: string;
  readonly package: string;
  /** Whether the two packages always have one version. */
  readonly hasSameVersion: boolean;
  /** Whether the sibling only brings it along for its own files, and may not say that it has it. */
  readonly isBundled?: boolean | undefined;
  /** Of a sibling that is already built. */
  readonly version?: string | undefined;
}

/** What becomes one file. */
export interface Part {
  /** `MAIN`, `DEBUG` or a `layerPart`. */
  readonly name: string;
  readonly entries: readonly Entry[];
  /** The name of the project that its package belongs to. */
  readonly project?: string | undefined;
  /** What the steps have found that installing it must do. */
  readonly units?: readonly Unit[];
  readonly accounts?: readonly Account[];
  readonly borrowed?: readonly Borrowed[];
  /** The text of a changelog in any syntax, which may be empty. */
  readonly changelog?: { readonly text: string; readonly origin: string; readonly mtime: number } | undefined;
}

/** What a package's fields say of it. */
export interface Identity {
  readonly name: string;
  readonly architecture: string;
  /** Whether it asks for other packages, which may bring a library. */
  readonly hasRelations: boolean;
}

/** Of a format that brings along the libraries of its native code, as a wheel does. */
export interface Bundling {
  /** What the names of the directories for them start with. */
  readonly name: string;
  /** Holds what is installed apart from the other files. */
  readonly dataDirectory: string;
  /** Globs for the libraries that something else provides. */
  readonly external: readonly string[];
  /** Directories in which to look for those that no entry offers. */
  readonly directories: readonly string[];
  /** Whether the files are worth opening even if no entry offers a library. */
  readonly isAskedFor: boolean;
}

export interface Encoding {
  /** One of the format's `compressions`. Its usual one if absent. */
  readonly compression?: string | undefined;
  readonly level?: number | undefined;
}

export interface Written {
  /** If it is not that of the destination. */
  readonly path?: string;
  /** As the file holds them, without what the format leaves out. */
  readonly entries: readonly Entry[];
  readonly programs?: Programs | undefined;
  /** The final values of its fields, under the format's own names. */
  readonly fields?: ReadonlyMap<string, string>;
}

export interface ReadOptions {
  /** What messages call the file. */
  readonly name: string;
  /** An output's path, beside which scratch files lie. */
  readonly scratchBeside: string;
  /** Nothing is unpacked to disk, and no member's content may be read. */
  readonly headersOnly?: boolean | undefined;
}

export interface Stored {
  /** In their stored order, with their stored names. */
  readonly entries: readonly ZipEntry[];
  /** Of the whole, or of the payload. Absent if each member is compressed alone, and has a `packing`. */
  readonly codec?: CodecName | undefined;
  readonly fields?: readonly (readonly [name: string, value: string])[];
}

/** A package's entries as they are gathered. It adds parents and reports collisions. */
export interface Gathering {
  find(path: string): Entry | undefined;
  /** Tells whether the entry was kept. */
  add(entry: Entry, onCollision: "settle" | "yield" | "repeat"): boolean;
}

/** Other archives of the same format, whose members follow the declared entries. */
export interface Merge {
  readonly archives: readonly string[];
  readonly packageDir: string;
  readonly stripPrefix?: string;
  readonly keepOwnerNames?: boolean;
  readonly keepPax?: boolean;
  /** Whether a path may be in the package twice. */
  readonly repeats?: boolean;
}

/** A package as a front end gives it: in no format's words, with what only this format has beside that. */
export interface Described<Own> {
  readonly description?: Description | undefined;
  readonly fields: Own;
}

/** The command of a format with a name and a version. */
export interface FormatCommand<Own> {
  /** Its further flags, whose values come along with those of the description. */
  readonly options: Options;
  /** For the command's help: what it writes, the lines of those flags and of the owner's, and examples. */
  readonly help: { readonly noun: string; readonly flags: string; readonly owner?: string; readonly examples: string };
  /** With a version that the format takes. */
  settle(request: Request, flags: Description): Description;
  fileName(flags: Description, isDebug: boolean): string;
  describe(request: Request, flags: Description, mtime: number): Described<Own> | Promise<Described<Own>>;
}

/** What a finished package says of itself. */
export interface Label {
  readonly name: string;
  readonly version: string;
  readonly purl: string;
  /** The name that the format's own tools would give the file. */
  readonly fileName: string;
  readonly fields?: Stored["fields"];
}

/** What the steps know of where the entries go. */
export interface Target {
  readonly stores: {
    readonly ownerNames: boolean;
    readonly ownerIds: boolean;
    /** And devices and pipes. */
    readonly hardLinks: boolean;
    /** Whether it holds directories that nobody declared. */
    readonly parents: boolean;
  };
  /** Set if its paths start at a system's root. A layer's directories replace those that are there. */
  readonly installs?: "package" | "layer";
  /** The roles that would have no effect in it. */
  readonly ignoredRoles?: readonly RoleKind[];
  /** Where its system keeps a package's licence, if not among its documents. */
  readonly licensePath?: (packageName: string, fileName: string) => string;
  /** Those that its system's loader searches unasked. */
  readonly libraryDirectories?: RegExp;
  /** Whether two installed packages may both hold a file, if it is the same in both. */
  readonly sharesEqualFiles?: boolean;
  /** 0644 by default. */
  readonly libraryMode?: number;
  /** Whether its rule gives rpm's directory macros their meaning. */
  readonly hasOwnMacros?: boolean;
}

/** `Own` is what a front end gives beside the description, and `Fields` what the two make together. */
export interface Writer<Own = unknown, Fields = Own> extends Target {
  /** Whether the file holds a part's entries and no more, so that its plan tells all of it. */
  readonly isVerbatim?: boolean;
  /** The one way from the description to this format's fields. */
  fieldsOf?(request: Request, description: Description, own: Own): Promise<Fields>;
  identify?(fields: Fields): Identity;
  bundling?(fields: Fields): Bundling;
  /** Gives the planned entries the paths that depend on the fields. */
  arrange?(entries: readonly Entry[], fields: Fields): readonly Entry[];
  merge?(request: Request, into: Gathering, merge: Merge, scratchBeside: string): Promise<void>;
  write(request: Request, destination: Destination, part: Part, fields: Fields, encoding: Encoding): Promise<Written>;
}

/** One that the command line and the API know too. */
export interface Format<Own = unknown, Fields = Own, ApiOptions = Fields> extends Writer<Own, Fields> {
  readonly compressions: readonly string[];
  /** Reads no more of the file than its fields. */
  label?(request: Request, path: string, scratchBeside: string): Promise<Label>;
  /** The checks of the API's options for this format. */
  schema?(): Promise<v.ObjectEntries>;
  /** From those options, which are in the format's own words. */
  describe?(options: ApiOptions): Promise<Described<Own>>;
  command?(): Promise<FormatCommand<Own>>;
  read(request: Request, path: string, options: ReadOptions): Promise<Stored>;
}

/** The front ends have checked that it is one of these. */
export function chosen<Name extends string>({ compression }: Encoding, names: readonly Name[]): Name | undefined {
  return names.find((name) => name === compression);
}
