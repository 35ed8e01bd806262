// These types are published with the API, and so import nothing.

type Text = string | undefined;
type Texts = readonly string[] | undefined;

/** What a wheel says of itself. An empty value is the same as none. */
export interface WheelMetadata {
  readonly name: string;
  /** As PEP 440 has it. */
  readonly version: string;
  readonly summary?: Text;
  /** The long text, such as a README's. */
  readonly description?: Text;
  /** Such as `text/markdown`. */
  readonly descriptionContentType?: Text;
  readonly homepage?: Text;
  readonly author?: Text;
  readonly authorEmail?: Text;
  /** Free text. An index prefers `licenseExpression`, and refuses a wheel with both. */
  readonly license?: Text;
  /** An SPDX expression, such as `MIT OR Apache-2.0`. */
  readonly licenseExpression?: Text;
  /** The paths of the licences' texts. */
  readonly licenseFiles?: Texts;
  /** By their labels, of up to 32 characters. */
  readonly projectUrls?: Readonly<Record<string, string>> | undefined;
  readonly classifiers?: Texts;
  /** Such as `>=3.9`. */
  readonly pythonRequires?: Text;
  /** Such as `requests>=2`. */
  readonly requires?: Texts;
  /** The requirements of each extra. */
  readonly extras?: Readonly<Record<string, readonly string[]>> | undefined;
  /** By their groups, such as `console_scripts`. Each is `name = module:function`. */
  readonly entryPoints?: Readonly<Record<string, readonly string[]>> | undefined;
  /** `py3` by default. */
  readonly pythonTag?: Text;
  /** `none` by default. */
  readonly abi?: Text;
  /** `any` by default. `auto` gives the most widely usable tag that the files allow. */
  readonly platform?: Text;
  /** Directories from which to bundle the shared libraries that native code needs. */
  readonly libraryPaths?: Texts;
  /** Globs for the shared libraries that something else provides. They are not bundled, and break no tag. */
  readonly externalLibraries?: Texts;
}
