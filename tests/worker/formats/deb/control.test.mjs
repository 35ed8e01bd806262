import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { PackagingError } from "../../../../worker/common/errors.ts";
import { checkControl } from "../../../../worker/formats/deb/control.ts";
import { formatFields, parseFields } from "../../../../worker/model/deb822.ts";

const BASE = { package: "demo", version: "1", maintainer: "Team <team@example.org>", description: "Demo" };
const controlText = (fields, warn = () => {}) => formatFields(checkControl({ ...BASE, ...fields }, warn));

test("a description's later lines are indented, and blank ones become a dot", () => {
  const text = controlText({ description: "\nSynopsis\nplain\n\n  \t\n  verbatim\r\nEssential: yes\n\n" });
  assert.ok(text.endsWith("Description: Synopsis\n plain\n .\n .\n  verbatim\n Essential: yes\n"), text);
});

test("a bad value is refused with its field and cause", () => {
  for (const [fields, message] of [
    [{ package: "My App" }, /Package: "My App" is not a valid package name/],
    [{ package: " " }, /Package must not be empty/],
    [{ version: "v1.2" }, /Version: "v1.2" is not a valid version: it must start with a digit/],
    [{ version: "1.2-" }, /revision.*is empty/],
    [{ architecture: "amd64 arm64" }, /not a Debian architecture/],
    [{ maintainer: "a\nEssential: yes" }, /Maintainer must be one line/],
    [{ homepage: "a\rb" }, /Homepage must be one line/],
    [{ license: "a\x1ab" }, /License: .* control character/],
    [{ priority: "optionally" }, /Priority: dpkg allows nothing after "optional"/],
    [{ depends: ["a\nEssential: yes"] }, /Depends must be one line/],
    [{ installedSize: 1.5 }, /whole number of KiB/],
    [{ extraFields: [["A: b\nC", "d"]] }, /not a valid control field name/],
    [{ extraFields: [["depends", "a"]] }, /Depends cannot be an extra field/],
  ]) {
    assert.throws(() => controlText(fields), message);
  }
});

test("an architecture from a Bazel CPU name is only a warning", () => {
  const warnings = [];
  const text = controlText({ architecture: "darwin_arm64" }, (message) => warnings.push(message));
  assert.match(text, /^Architecture: darwin_arm64$/m);
  assert.match(warnings.join(), /dpkg will not install/);
});

test("no text in any field can add a field or end the paragraph", async () => {
  const piece = fc.constantFrom("a", "1", " ", "\t", "\n", "\r", "\f", "\0", "\u0085", "\u2028", "Essential: yes", "é");
  const scalars = [
    "package",
    "version",
    "maintainer",
    "description",
    "architecture",
    "section",
    "homepage",
    "builtUsing",
  ];
  const fieldWith = (name, text) =>
    name === "depends" ? { depends: [text] } : name === "extra" ? { extraFields: [["X-A", text]] } : { [name]: text };
  const property = fc.property(
    fc.constantFrom(...scalars, "depends", "extra"),
    fc.string({ unit: piece }),
    (name, value) => {
      let text;
      try {
        text = controlText(fieldWith(name, value));
      } catch (error) {
        return error instanceof PackagingError;
      }
      assert.doesNotMatch(text, /\nEssential|\n[ \t\f]*\n|[\r\0]/);
      assert.equal(formatFields(parseFields(text, "control")), text);
      return true;
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 3000 * Number(process.env.FUZZ_SCALE ?? 1) });
});
