/** As Go reads them: `${NAME}`, a one-character name of the shell's, or `$NAME`. */
const VARIABLE = /\$(?:\{([^}]*)\}|([*#$@!?\-\d])|(\w+))/g;

/** Fills in variables, and remembers those that had no value. */
export class Environment {
  readonly unset = new Set<string>();

  readonly expand = (text = ""): string =>
    text.replaceAll(VARIABLE, (written, braced?: string, special?: string, plain?: string) => {
      // Debian's own variables, such as ${binary:Version}, are filled later.
      if (braced !== undefined && /^\w+:[A-Z]/.test(braced)) return written;
      const value = process.env[braced ?? special ?? plain ?? ""];
      if (value === undefined) this.unset.add(written);
      return value ?? "";
    });

  /** An item that comes out empty is dropped, which is how a configuration makes one optional. */
  readonly expandAll = (items: readonly string[] = []): string[] =>
    items.map((item) => this.expand(item).trim()).filter((item) => item !== "");
}
