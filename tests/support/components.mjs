// A build's graph, as rules/private/release/components.bzl would record it.
import { Components } from "../../worker/release/components.ts";
import { NOTHING_DECLARED } from "../../worker/release/declarations.ts";

/** `targets` and `declarations` are by their labels. A declaration may have `license` and `text` in place of `licenses`. */
export function graphOf(targets, declarations = {}, overrides = {}) {
  const lines = [
    ...Object.entries(targets).map(([label, one]) => ({
      label,
      declarations: [],
      parts: [],
      data: [],
      shared: [],
      packs: false,
      ...one,
    })),
    ...Object.entries(overrides).map(([covers, label]) => ({ covers, declarations: [label] })),
  ];
  const known = Object.entries(declarations).map(([label, { license, text = null, ...said }]) => {
    const licenses = license ? [{ kinds: [{ id: license, conditions: [] }], text, copyright: "" }] : [];
    return [label, { ...NOTHING_DECLARED, label, licenses, ...said }];
  });
  return new Components(lines.map((line) => JSON.stringify(line)).join("\n"), new Map(known), "//app:sbom");
}
