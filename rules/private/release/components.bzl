"""Records the targets below a package, and the licences that they declare. worker/release/components.ts reads the lines."""

load("//rules/private/mappings:content.bzl", "label_text")
load("//rules/private/packagers:package.bzl", "PackagingInfo")
load("//rules/private/product:project.bzl", "PackageProjectInfo")
load("//rules/private/worker:action.bzl", "lazy_lines")
load(":declarations.bzl", "declaration_in", "declaration_line", "declaration_providers", "files_of", "targets_in")
load(":linking.bzl", "is_linker", "is_shared_library", "links_dynamically")
load(":modules.bzl", "is_module")
load(":readers.bzl", "reader_labels")

GraphInfo = provider(
    doc = "A target, and those that it is made from.",
    fields = {
        "declaring": "A depset of the targets that the records name as their declarations.",
        "is_shared": "Whether what links with it does so dynamically.",
        "is_tool": "Whether it is built to run during the build.",
        "jars": "A depset of the source files among them that are jars.",
        "label": "The rule's label, also for one of its outputs.",
        "modules": "A depset of the repositories of the other Bazel modules among them.",
        "project": "The rule's `pkg_project`, or None.",
        "actions": "The items of `PackagingInfo`, by their first package.",
        "targets": "A depset of records.",
    },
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
    "named_targets",
    "package_variables",
    "restricted_to",
    "shlibs_from",
    "target_compatible_with",
    "tool",
    "toolchains",
    "tools",
    "visibility",
]

_JARS = (".ear", ".jar", ".war")

def source_jars(files):
    """Those of some Files that are jars, and that this build does not make."""
    return [file for file in files if file.is_source and file.path.endswith(_JARS)]

def _graph_impl(target, ctx):
    attrs = ctx.rule.attr
    is_tool = "-exec" in ctx.bin_dir.path
    edges = {"data": [], "parts": [], "shared": []}
    below, jars = [], []

    # Notices tell of their `srcs`, and hold none of them.
    for name in [] if ctx.rule.kind == "pkg_notices" else dir(attrs):
        if name.startswith("_") or name in _TOOL_ATTRS or name in _METADATA_ATTRS:
            continue
        labels = edges["data" if name == "data" and PackagingInfo not in target else "parts"]
        for dep in targets_in(getattr(attrs, name)):
            if PackageProjectInfo in dep:
                continue
            if GraphInfo not in dep:
                labels.append(dep.label)
                jars += source_jars(dep[DefaultInfo].files.to_list()) if dep.label.name.endswith(_JARS) else []
            elif is_tool or not dep[GraphInfo].is_tool:
                labels.append(dep[GraphInfo].label)
                below.append(dep[GraphInfo])
            else:
                continue
            if name != "data" and (links_dynamically(ctx, name, dep) or (GraphInfo in dep and dep[GraphInfo].is_shared and is_linker(ctx))):
                edges["shared"].append(labels[-1])
    declaring = {one.label: one for name in _METADATA_ATTRS for one in targets_in(getattr(attrs, name, None))}
    actions = target[PackagingInfo].actions if PackagingInfo in target else []
    record = struct(label = ctx.label, declarations = tuple(declaring), packs = bool(actions), **{name: tuple(labels) for name, labels in edges.items()})
    repositories = {label.repo_name: None for label in [ctx.label] + edges["data"] + edges["parts"]}
    return declaration_providers(ctx) + [GraphInfo(
        declaring = depset(declaring.values(), transitive = [info.declaring for info in below]),
        is_shared = is_shared_library(ctx),
        is_tool = is_tool,
        jars = depset(jars, transitive = [info.jars for info in below]),
        label = ctx.label,
        modules = depset([name for name in repositories if is_module(name)], transitive = [info.modules for info in below]),
        project = ([one for one in targets_in(getattr(attrs, "project", None)) if PackageProjectInfo in one] or [None])[0],
        actions = {packaging.packages[0]: packaging for packaging in actions + [one for info in below for one in info.actions.values()]},
        targets = depset([record], transitive = [info.targets for info in below]),
    )]

graph_aspect = aspect(implementation = _graph_impl, attr_aspects = ["*"], apply_to_generating_rules = True)

COMPONENT_ATTRS = {
    "declared_for": attr.label_keyed_string_dict(
        doc = "What the macro makes of `declarations`.",
        aspects = [graph_aspect],
    ),
    "readers": attr.label_list(doc = "Set by the macro: what reads declarations under Bazel 8 and later."),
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
    return {"declared_for": {target: json.encode(labels) for target, labels in covered.items()}, "readers": reader_labels()}

def _graph_line(record):
    line = {"declarations": [label_text(label) for label in record.declarations]}
    if hasattr(record, "covers"):
        return json.encode(line | {"covers": record.covers})
    edges = {name: [label_text(label) for label in getattr(record, name)] for name in ("data", "parts", "shared")}
    return json.encode(line | edges | {"label": label_text(record.label), "packs": record.packs})

def _owner_line(file):
    # Bazel writes a program's repository mapping itself, from none of its parts.
    return json.encode([file.path, label_text(file.owner)]) if file.owner and file.extension != "repo_mapping" else None

def owner_lines(files):
    """A flag's value, with the label that made each of some Files."""
    return lazy_lines(files, _owner_line)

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
        if not declaration_in(target, ctx.attr.readers):
            fail("declarations: {} is no license, package_info, package_metadata or pkg_declaration".format(label_text(target.label)))
        overrides += [struct(covers = covers, declarations = (target.label,)) for covers in json.decode(covered)]
    graphs = [target[GraphInfo] for target in targets if GraphInfo in target]

    # There are only about as many as there are components.
    declaring = depset(ctx.attr.declared_for.keys(), transitive = [graph.declaring for graph in graphs]).to_list()
    declarations = [one for one in [declaration_in(target, ctx.attr.readers) for target in declaring] if one]
    flags = {
        "declarations": lazy_lines(declarations, declaration_line),
        "graph": lazy_lines(depset(overrides, transitive = [graph.targets for graph in graphs]), _graph_line),
        "home": label_text(ctx.label),
        "owners": owner_lines(files),
    }
    return flags, depset([file for one in declarations for file in files_of(one)])
