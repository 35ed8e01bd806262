// These types are published with the API, and so import nothing.

type Text = string | undefined;
type Texts = readonly string[] | undefined;

/**
 * The fields of a binary package's control file. An empty value is the same as none. In a relation or an extra field,
 * `${binary:Version}` is the package's version.
 */
export interface DebControl {
  readonly package: string;
  readonly version: string;
  readonly maintainer: string;
  /** A one-line synopsis, then any number of lines of text. */
  readonly description: string;
  /** `all` by default. */
  readonly architecture?: Text;
  readonly section?: Text;
  /** `optional` by default. */
  readonly priority?: Text;
  readonly homepage?: Text;
  readonly license?: Text;
  readonly builtUsing?: Text;
  /** In KiB. Computed from the payload by default. */
  readonly installedSize?: number | undefined;
  readonly depends?: Texts;
  readonly preDepends?: Texts;
  readonly recommends?: Texts;
  readonly suggests?: Texts;
  readonly enhances?: Texts;
  readonly conflicts?: Texts;
  readonly breaks?: Texts;
  readonly replaces?: Texts;
  readonly provides?: Texts;
  /** Further one-line fields, such as `Multi-Arch`. They come last, in this order. */
  readonly extraFields?: readonly (readonly [name: string, value: string])[] | undefined;
}

export type DebMemberName =
  | ("preinst" | "postinst" | "prerm" | "postrm" | "config" | "rules")
  | ("templates" | "triggers" | "md5sums" | "shlibs" | "symbols" | "changelog");
