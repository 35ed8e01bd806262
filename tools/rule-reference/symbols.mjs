// Turns the extractor's output into one list of public symbols: { name, kind, doc, members, returns }.
import { FOR_PEERS, isInternal } from "./audience.mjs";

const ATTRIBUTE_TYPES = {
  1: "name",
  2: "int",
  3: "label",
  4: "string",
  5: "list of strings",
  6: "list of ints",
  7: "list of labels",
  8: "bool",
  9: "dict of label to string",
  10: "dict of strings",
  11: "dict of string lists",
  12: "output",
  13: "list of outputs",
};

const describeAttribute = (attribute) => ({ ...attribute, type: ATTRIBUTE_TYPES[attribute.type] });
const byName = (left, right) => left.name.localeCompare(right.name, "en");
const attributesOf = (rule) =>
  rule.attributes
    .filter((attribute) => attribute.name !== "name" && !isInternal(attribute))
    .map(describeAttribute)
    .sort((left, right) => right.mandatory - left.mandatory || byName(left, right));

/** A struct such as `tar_lib` holds a rule's own parts, which the migration pages describe. */
const isPartOfRule = (name) => /^\w+_lib\./.test(name);
const isKeywordRest = ({ name }) => /^\**kwargs$/.test(name);

/** `pkg_library` hands some of its `**kwargs` to a second rule, and sets that rule's other attributes itself. */
const devAttributes = (macro, rules) =>
  rules.get(`${macro}_dev`)?.attributes.filter(({ name }) => !["library", "package_variables"].includes(name)) ?? [];

/** A macro shows its own parameters, then the attributes of the rule that takes its `**kwargs`. */
function describeFunction({ name, doc, parameters, returns }, rules) {
  const rule = parameters.some(isKeywordRest) && (rules.get(name) ?? rules.get(`${name}_rule`));
  if (!rule) return { name, kind: "function", doc, members: parameters, returns: returns?.doc };

  // A macro names the output that its rule requires.
  const optional = (attribute) => (attribute.name === "out" ? { ...attribute, mandatory: false } : attribute);
  const relaxed = { attributes: [...rule.attributes.map(optional), ...devAttributes(name, rules)] };
  const attributes = new Map(attributesOf(relaxed).map((attribute) => [attribute.name, attribute]));
  const own = parameters
    .filter((parameter) => !isKeywordRest(parameter))
    .map((parameter) => ({
      ...parameter,
      type: parameter.name === "name" ? "name" : attributes.get(parameter.name)?.type,
    }));
  for (const parameter of own) attributes.delete(parameter.name);
  return { name, kind: "macro", doc, members: [...own, ...attributes.values()] };
}

function withAdvice(symbol) {
  const advice = new Map(Object.entries(FOR_PEERS[symbol.name] ?? {}));
  return { ...symbol, members: symbol.members.map((member) => ({ ...member, prefer: advice.get(member.name) })) };
}

export function publicSymbols(modules) {
  const rules = new Map([...modules.values()].flatMap((module) => module.rules).map((rule) => [rule.name, rule]));
  const defs = modules.get("rules/defs");
  return [
    ...defs.rules.map((rule) => ({ name: rule.name, kind: "rule", doc: rule.doc, members: attributesOf(rule) })),
    ...defs.functions.filter(({ name }) => !isPartOfRule(name)).map((info) => describeFunction(info, rules)),
    ...defs.providers.map(({ name, doc, fields, origin }) => {
      // A provider that another module defines is documented there, in words that change with its version.
      const module = /^@+\w*?(bazel_lib|rules_pkg)\b/.exec(origin.file)?.[1];
      if (!module) return { name, kind: "provider", doc, members: fields };
      return {
        name,
        kind: "provider",
        doc: `${module}'s own provider, so that its targets mix with ours.`,
        members: [],
      };
    }),
    ...modules
      .get("rules/extensions")
      .extensions.map(({ name, doc }) => ({ name, kind: "extension", doc, members: [] })),
  ]
    .map(withAdvice)
    .sort(byName);
}
