const INTRODUCTION = `<!-- Generated from the doc strings under rules/ by \`tools/update-docs\`. -->

# Rule reference

[Which rule to use](choosing.md) says where to start. Load everything from \`@rules_pkg_worker//rules:defs.bzl\`, but for the module extension \`compat\`, which is in
\`@rules_pkg_worker//rules:extensions.bzl\`.

\`defs.bzl\` also exports the constants [\`REMOVE_BASE_DIRECTORY\`](layout.md) and [\`STAMP_ATTRS\`](stamping.md), and the parts
of two rules for rule authors: [\`copy_to_directory_lib\`](directories.md) and [\`tar_lib\`](mtree.md).`;

const GROUPS = {
  Rules: ["macro", "rule"],
  Functions: ["function"],
  Providers: ["provider"],
  "Module extensions": ["extension"],
};

const cell = (text = "") =>
  text
    .trim()
    .replaceAll(/\s*\n\s*/g, " ")
    .replaceAll("|", "\\|");
const code = (text) => (text ? `\`${text}\`` : "");
const EMPTY_DEFAULTS = new Set(["None", '""', "[]", "{}"]);
const defaultOf = (member) =>
  member.mandatory ? "required" : code(EMPTY_DEFAULTS.has(member.default) ? "" : member.default);

const COLUMNS = {
  Name: (member) => code(member.name),
  Type: (member) => member.type,
  Default: defaultOf,
  Meaning: (member) => member.doc,
  Prefer: (member) => member.prefer,
};

function renderMembers(members) {
  if (members.length === 0) return "";
  const columns = Object.entries(COLUMNS).filter(([, valueOf]) => members.some(valueOf));
  const rows = [
    columns.map(([title]) => title),
    columns.map(() => "---"),
    ...members.map((member) => columns.map(([, valueOf]) => cell(valueOf(member)))),
  ];
  return rows.map((row) => `| ${row.join(" | ")} |`).join("\n");
}

function renderSymbol({ name, doc, members, returns }) {
  const forPeers = members.filter(({ prefer }) => prefer);
  return [
    `### ${name}`,
    doc.trim(),
    renderMembers(members.filter(({ prefer }) => !prefer)),
    forPeers.length > 0 &&
      "These attributes are for BUILD files that were written for the rule that this one replaces:",
    renderMembers(forPeers),
    returns && `Returns: ${cell(returns)}`,
  ];
}

export function renderReference(symbols) {
  const groups = Object.entries(GROUPS).map(([title, kinds]) => ({
    title,
    members: symbols.filter(({ kind }) => kinds.includes(kind)),
  }));
  const link = ({ name }) => `[${name}](#${name.toLowerCase().replaceAll(".", "")})`;
  const index = groups.map(({ title, members }) => `- ${title}: ${members.map(link).join(", ")}`).join("\n");
  const sections = groups.flatMap(({ title, members }) => [`## ${title}`, ...members.flatMap(renderSymbol)]);
  return `${[INTRODUCTION, index, ...sections].filter(Boolean).join("\n\n")}\n`;
}
