"""Records the targets below a package, and the licences that they declare. worker/release/components.ts reads the lines.

Declarations are told by their attributes and not by their providers, so that neither rules_license nor
package_metadata is a dependency of this module.
"""

load("//rules/private/mappings:content.bzl", "label_text")
load("//rules/private/packagers:package.bzl", "RecipesInfo")
load("//rules/private/worker:action.bzl", "lazy_lines")

GraphInfo = provider(
    doc = "A target, and those that it is made from.",
    fields = {
        "is_tool": "Whether it is built to run during the build.",
        "label": "The rule's label, also for one of its outputs.",
        "recipes": "The items of `RecipesInfo`, by their first package.",
        "targets": "A depset of records.",
        "texts": "A depset of the licence files that the records name.",
    },
)

_DeclarationInfo = provider(
    doc = "What a target of rules_license or package_metadata says.",
    fields = {"declaration": "A struct, or None for a licence's kind.", "kinds": "The kinds that it stands for."},
)

_METADATA_ATTRS = ["applicable_licenses", "package_metadata"]

# What these name is not shipped, though it may be a source file, which has no configuration to tell by.
_TOOL_ATTRS = [
    "aspect_hints",
    "compatible_with",
    "compressor",
    "exec_compatible_with",
    "exec_tools",
    "manifest_transformer",
    "package_variables",
    "restricted_to",
    "shlibs_from",
    "target_compatible_with",
    "tool",
    "toolchains",
    "tools",
    "visibility",
]

def _targets_in(value):
    if type(value) == "dict":
        value = value.keys() + value.values()
    return [item for item in (value if type(value) == "list" else [value]) if type(item) == "Target"]

def _said_by(value):
    return [target[_DeclarationInfo] for target in _targets_in(value) if _DeclarationInfo in target]

def _declarations_in(value):
    return [info.declaration for info in _said_by(value) if info.declaration]

def _kind(id, conditions = []):
    return _DeclarationInfo(declaration = None, kinds = [struct(id = id, conditions = tuple(conditions))])

def _license(kinds, text, copyright = ""):
    return struct(kinds = tuple([kind for info in _said_by(kinds) for kind in info.kinds]), text = text, copyright = copyright)

def _declaration_of(ctx):
    attrs = ctx.rule.attr
    if hasattr(attrs, "conditions") and hasattr(attrs, "long_name"):
        return _kind(attrs.name, attrs.conditions)
    if hasattr(attrs, "identifier") and hasattr(attrs, "full_name"):
        return _kind(attrs.identifier)
    if hasattr(attrs, "license_kinds") and hasattr(attrs, "license_text"):
        licenses = [_license(attrs.license_kinds, ctx.rule.file.license_text, attrs.copyright_notice)]
    elif _said_by(getattr(attrs, "kind", None)) and hasattr(attrs, "text"):
        licenses = [_license(attrs.kind, ctx.rule.file.text)]
    elif hasattr(attrs, "purl") and hasattr(attrs, "attributes"):
        licenses = [license for one in _declarations_in(attrs.attributes) for license in one.licenses]
    elif hasattr(attrs, "package_url") and hasattr(attrs, "package_version"):
        licenses = []
    else:
        return None
    texts = {"name": "package_name", "purl": "purl", "url": "package_url", "version": "package_version"}
    declaration = struct(label = ctx.label, licenses = tuple(licenses), **{key: getattr(attrs, name, "") for key, name in texts.items()})
    return _DeclarationInfo(declaration = declaration, kinds = [])

def _texts_of(declarations):
    return [license.text for declaration in declarations for license in declaration.licenses if license.text]

def _graph_impl(target, ctx):
    attrs = ctx.rule.attr
    is_tool = "-exec" in ctx.bin_dir.path
    edges = {"data": [], "parts": []}
    below = []
    for name in dir(attrs):
        if name.startswith("_") or name in _TOOL_ATTRS or name in _METADATA_ATTRS:
            continue
        labels = edges["data" if name == "data" and RecipesInfo not in target else "parts"]
        for dep in _targets_in(getattr(attrs, name)):
            if GraphInfo not in dep:
                labels.append(dep.label)
            elif is_tool or not dep[GraphInfo].is_tool:
                labels.append(dep[GraphInfo].label)
                below.append(dep[GraphInfo])
    declarations = {one.label: one for name in _METADATA_ATTRS for one in _declarations_in(getattr(attrs, name, None))}.values()
    recipes = target[RecipesInfo].recipes if RecipesInfo in target else []
    record = struct(label = ctx.label, declarations = tuple(declarations), packs = bool(recipes), data = tuple(edges["data"]), parts = tuple(edges["parts"]))
    declaration = _declaration_of(ctx)
    return ([declaration] if declaration else []) + [GraphInfo(
        is_tool = is_tool,
        label = ctx.label,
        recipes = {recipe.packages[0]: recipe for recipe in recipes + [one for info in below for one in info.recipes.values()]},
        targets = depset([record], transitive = [info.targets for info in below]),
        texts = depset(_texts_of(declarations), transitive = [info.texts for info in below]),
    )]

graph_aspect = aspect(implementation = _graph_impl, attr_aspects = ["*"], apply_to_generating_rules = True)

COMPONENT_ATTRS = {
    "declared_for": attr.label_keyed_string_dict(
        doc = "What the macro makes of `declarations`.",
        aspects = [graph_aspect],
    ),
}

# buildifier: disable=unnamed-macro
def with_declarations(declarations):
    """For a macro: the attributes that stand for its argument `declarations`.

    Args:
      declarations: From a repository, package or target to one label or a list of them.

    Returns:
      A dict of attributes.
    """
    covered = {}
    for place, targets in declarations.items():
        label = label_text(native.package_relative_label(place))
        if ":" not in place and place.startswith(("@", "//")):
            label = label.rpartition(":")[0]
        for target in targets if type(targets) == "list" else [targets]:
            covered.setdefault(native.package_relative_label(target), []).append(label)
    return {"declared_for": {target: json.encode(labels) for target, labels in covered.items()}}

def _plain(declaration):
    # buildifier: disable=attr-licenses
    return {
        "label": label_text(declaration.label),
        "licenses": [{"copyright": one.copyright, "kinds": one.kinds, "text": one.text and one.text.path} for one in declaration.licenses],
    } | {key: getattr(declaration, key) for key in ("name", "purl", "url", "version")}

def _graph_line(record):
    line = {"declarations": [_plain(declaration) for declaration in record.declarations]}
    if hasattr(record, "covers"):
        return json.encode(line | {"covers": record.covers})
    edges = {name: [label_text(label) for label in getattr(record, name)] for name in ("data", "parts")}
    return json.encode(line | edges | {"label": label_text(record.label), "packs": record.packs})

def _owner_line(file):
    # Bazel writes a program's repository mapping itself, from none of its parts.
    return json.encode([file.path, label_text(file.owner)]) if file.owner and file.extension != "repo_mapping" else None

def component_flags(ctx, targets, files):
    """What an action needs to tell the components of some files. The files need not be built for that.

    Args:
      ctx: The context of a rule with `COMPONENT_ATTRS`.
      targets: Targets that `graph_aspect` was applied to.
      files: A depset of Files that they provide.

    Returns:
      The flags, and a depset of inputs.
    """
    overrides = []
    for target, covered in ctx.attr.declared_for.items():
        if not _declarations_in(target):
            fail("declarations: {} is no license, package_info or package_metadata".format(label_text(target.label)))
        overrides += [struct(covers = covers, declarations = tuple(_declarations_in(target))) for covers in json.decode(covered)]
    graphs = [target[GraphInfo] for target in targets if GraphInfo in target]
    flags = {
        "graph": lazy_lines(depset(overrides, transitive = [graph.targets for graph in graphs]), _graph_line),
        "home": label_text(ctx.label),
        "owners": lazy_lines(files, _owner_line),
    }
    texts = _texts_of([one for record in overrides for one in record.declarations])
    return flags, depset(texts, transitive = [graph.texts for graph in graphs])
