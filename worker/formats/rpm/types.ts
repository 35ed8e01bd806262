// These types are published with the API, and so import nothing.

type Text = string | undefined;
type Texts = readonly string[] | undefined;

export type ScriptletName = "pretrans" | "pre" | "post" | "preun" | "postun" | "posttrans" | "verify";

export interface Scriptlet {
  /** When absent, rpm runs the interpreter alone. */
  readonly script?: Text;
  /** A program and its arguments, or `["<lua>"]`. `/bin/sh` when absent. */
  readonly interpreter?: Texts;
}

/** A script that another package sets off, or its files. */
export interface Trigger {
  readonly kind: "triggerprein" | `${"" | "file" | "transfile"}trigger${"in" | "un" | "postun"}`;
  /** Packages, as in "httpd >= 2.4". For a file trigger, the starts of paths. */
  readonly on: readonly string[];
  readonly script: string;
  /** A program without arguments, or `<lua>`. `/bin/sh` when absent. */
  readonly interpreter?: Text;
  /** Of file triggers, the higher runs first. */
  readonly priority?: number | undefined;
}

/** A further tag of the main header. */
export type CustomTag = { readonly tag: number } & (
  | { readonly type: "string"; readonly value: string }
  | { readonly type: "strings"; readonly value: readonly string[] }
  | { readonly type: "int16" | "int32" | "int64"; readonly value: readonly number[] }
  | { readonly type: "binary"; readonly value: Uint8Array }
);

/** Each item of a relation is one or several, as in a spec file: "bash >= 4", "(a or b)". */
export interface RpmMetadata {
  readonly name: string;
  readonly version: string;
  /** "1" when absent. */
  readonly release?: Text;
  readonly epoch?: number | undefined;
  /** "noarch" when absent. */
  readonly architecture?: Text;
  /** "linux" when absent. */
  readonly os?: Text;
  readonly summary?: Text;
  readonly description?: Text;
  readonly license?: Text;
  readonly group?: Text;
  readonly url?: Text;
  readonly bugUrl?: Text;
  readonly vcs?: Text;
  readonly vendor?: Text;
  readonly packager?: Text;
  readonly distribution?: Text;
  readonly buildHost?: Text;
  /** Seconds since 1970. */
  readonly buildTime?: number | undefined;
  /** `<name>-<version>-<release>.src.rpm` when absent. */
  readonly sourceRpm?: Text;
  /** The directories that `rpm --prefix` and `rpm --relocate` may move. */
  readonly prefixes?: Texts;
  readonly requires?: Texts;
  readonly provides?: Texts;
  readonly conflicts?: Texts;
  readonly obsoletes?: Texts;
  readonly recommends?: Texts;
  readonly suggests?: Texts;
  readonly supplements?: Texts;
  readonly enhances?: Texts;
  /** Requirements by qualifier, as in `Requires(pre,post)`. */
  readonly requiresContextual?: Readonly<Record<string, readonly string[]>> | undefined;
  readonly scriptlets?: { readonly [Name in ScriptletName]?: string | Scriptlet | undefined } | undefined;
  readonly triggers?: readonly Trigger[] | undefined;
  /** When present, ELF files and `#!` lines add their relations, but for what these regular expressions match. */
  readonly autoDependencies?:
    { readonly [Key in `${"requires" | "provides"}Exclude${"" | "From"}`]?: Texts } | undefined;
  /** sha256 when absent. */
  readonly fileDigest?: "md5" | "sha1" | "sha224" | "sha256" | "sha384" | "sha512" | undefined;
  /** The files in these are marked as documentation. rpmbuild's usual ones when absent. */
  readonly documentationDirectories?: Texts;
  /** The newest first. */
  readonly changelog?: readonly { readonly time: number; readonly author: string; readonly text: string }[] | undefined;
  readonly customTags?: readonly CustomTag[] | undefined;
  /**
   * Whose habits to follow; rpmbuild's when absent. rpmpack keeps relations in their order, adds none for interpreters,
   * config files or the architecture, marks nothing as documentation, and allows an empty release and "-" in a version.
   */
  readonly conventions?: "rpmbuild" | "rpmpack" | undefined;
}
