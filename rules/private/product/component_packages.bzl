"""A component as a deb and as an rpm. Each rule gives the component's values to the implementation of that format's own rule."""

load("//rules:providers.bzl", "PackageFilegroupInfo", "PackageFilesInfo")
load("//rules/private/mappings:content.bzl", "attributes_of", "content_groups", "label_text")
load("//rules/private/mappings:docs.bzl", "documents")
load("//rules/private/packagers:deb.bzl", "PKG_DEB_ATTRS", "pkg_deb_impl")
load("//rules/private/packagers:rpm.bzl", "PKG_RPM_ATTRS", "pkg_rpm_impl")
load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS")
load(":component.bzl", "ComponentInfo", "RELATION_ATTRS")
load(":context.bzl", "with_attributes")
load(":project.bzl", "project_of")
load(":siblings.bzl", "mappings_in", "shared_bundles", "sibling_layout")

_WIDTH = 78
_NAME_CHARACTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+._-"
_FOR_DEVELOPERS = ["header", "linkerName", "pkgconfig"]

def _wrapped(line):
    """An indented line is meant as it is."""
    if len(line) <= _WIDTH or line.startswith(" "):
        return line
    lines = []
    for word in [word for word in line.split(" ") if word]:
        if lines and len(lines[-1]) + 1 + len(word) <= _WIDTH:
            lines[-1] += " " + word
        else:
            lines.append(word)
    return "\n".join(lines)

def _description(ctx, component):
    summary, _, text = component.attr["description"].strip().partition("\n")
    lines = text.strip("\n").splitlines() or ["This package is a part of {}.".format(project_of(ctx).package)]
    return summary.strip(), "\n".join([_wrapped(line) for line in lines])

def _with_names(relation, names):
    """A relation in which each sibling has its name in this format."""
    words = "".join([one if one in _NAME_CHARACTERS else "\n" + one + "\n" for one in relation.elems()]).split("\n")
    written = ""
    for word in words:
        # As in `pkgconfig(broker)` and `/usr/bin/broker`, which name no package.
        is_inside = written.endswith("/") or (written.endswith("(") and written[-2:-1].isalnum())
        written += word if is_inside else names.get(word, word)
    return written

def _needed_siblings(own, siblings):
    """Files for developers need their library, and the `.pc` files that theirs require."""
    roles = [mapping.role for mapping in mappings_in(own.attr["srcs"]) if mapping.role.get("kind") in _FOR_DEVELOPERS]
    libraries = [role["library"] for role in roles]
    modules = [word + ".pc" for role in roles for word in role.get("requires", [])]

    def is_needed(mapping):
        if mapping.role.get("kind") == "sharedLibrary":
            return mapping.role["library"] in libraries
        return mapping.role.get("kind") == "pkgconfig" and any([dest.rpartition("/")[2] in modules for dest in mapping.files])

    return [one for one in siblings if roles and any([is_needed(mapping) for mapping in mappings_in(one.attr["srcs"])])]

def _groups_in(component):
    return [group for target in component.attr["srcs"] for group in content_groups(target)]

def _owning_siblings(own, siblings):
    """Those that make a user or a group to which files of this component belong, and that must therefore come first."""
    infos = [info for group in _groups_in(own) for info, _ in list(group.pkg_dirs) + list(group.pkg_files) + list(group.pkg_symlinks)]
    made_by = lambda component: [name for mapping in mappings_in(component.attr["srcs"]) for name in mapping.role.get("names", [])]
    made = made_by(own)
    owners = {attributes_of(info).get(key): True for info in infos for key in ("user", "group")}
    return [one for one in siblings if [name for name in made_by(one) if name in owners and name not in made]]

def _project_documents(ctx, own):
    """The project's licences and changelog, unless the component has its own."""
    project = project_of(ctx)
    mappings = [one for one in mappings_in(own.attr["srcs"]) if one.role.get("kind") == "document"]
    has = {one.role["type"]: True for one in mappings for file in one.files.values() if file.extension != "no_changelog"}
    laid_out = documents(ctx, own.package, [] if "license" in has else project.license_files, project.changelog)
    return [
        (PackageFilesInfo(dest_src_map = files, attributes = attributes), ctx.attr.project.label)
        for files, attributes in laid_out
        if files and not ("changelog" in has and any([file == project.changelog or file.extension == "no_changelog" for file in files.values()]))
    ]

def _categories(own):
    """A deb's section and an rpm's group, by what the component holds besides documents and bundled libraries."""
    kinds = {mapping.role.get("kind"): True for mapping in mappings_in(own.attr["srcs"]) if mapping.role.get("kind") not in ("document", "library")}
    if kinds.keys() == ["sharedLibrary"]:
        return "libs", "System/Libraries"
    return ("libdevel", "Development/Libraries") if "linkerName" in kinds and "program" not in kinds else ("misc", "Applications/System")

def _describe(ctx, format):
    own = ctx.attr.component[ComponentInfo]
    siblings = [target[ComponentInfo] for target in ctx.attr.components if target.label != ctx.attr.component.label]
    for target in ctx.attr.components:
        if target.label != ctx.attr.component.label and target[ComponentInfo].names[format] == own.names[format]:
            fail("{} and {} are both the {} {}".format(label_text(ctx.attr.component.label), label_text(target.label), format, own.names[format]))
    names = {one.package: one.names[format] for one in siblings}
    summary, text = _description(ctx, own)
    libraries = [] if own.attr["architecture"] else [sibling_layout(one.names[format], one.attr["srcs"]) for one in siblings]
    libraries += [shared_bundles(one.names[format], one.attr["srcs"], own.attr["srcs"]) for one in siblings if libraries]
    return struct(
        exact = [one.names[format] + " (= ${binary:Version})" for one in _needed_siblings(own, siblings)],
        early = [one.names[format] for one in _owning_siblings(own, siblings)],
        is_for_all = bool(own.attr["architecture"]),
        layouts = [PackageFilegroupInfo(pkg_dirs = [], pkg_symlinks = [], pkg_files = _project_documents(ctx, own))] + libraries,
        own = own,
        relations = {kind: [_with_names(item, names) for item in own.attr[kind]] for kind in RELATION_ATTRS},
        summary = summary,
        text = text,
    )

def _merged(ctx, described, format, values):
    """The component's neutral values, under the release's own for this format, under the component's own for it."""
    fields = described.own.fields[format]
    of_release = {name: getattr(ctx.attr, name) for name in ctx.attr.own_attributes if hasattr(ctx.attr, name)}
    merged = {name: value for name, value in values.items() if value}
    for name, value in of_release.items() + fields.attr.items():
        merged[name] = merged[name] | value if type(merged.get(name)) == "dict" else value
    for name in fields.file.keys() + ctx.attr.own_attributes:
        if name.endswith("_file") and name.removesuffix("_file") not in fields.attr:
            merged.pop(name.removesuffix("_file"), None)
    return merged | {"further_layouts": described.layouts, "own_attributes": merged.keys(), "srcs": described.own.attr["srcs"]}

def _component_deb_impl(ctx):
    described = _describe(ctx, "deb")
    own, relations = described.own, described.relations
    section = _categories(own)[0]
    is_multiarch = section == "libs" and all([dest.startswith("%{_libdir}/") for one in mappings_in(own.attr["srcs"]) if one.role.get("kind") == "sharedLibrary" for dest in one.files])
    values = _merged(ctx, described, "deb", relations | {
        "architecture": "all" if described.is_for_all else "auto",
        "breaks": relations["replaces"],
        "description": described.summary + "\n" + described.text,
        "extra_fields": {"Multi-Arch": "same"} if is_multiarch else {},
        "package": own.package,
        "section": own.attr["section"] or section,
    })
    values["depends"] = (["${shlibs:Depends}"] if own.attr["auto_dependencies"] else []) + described.exact + values.get("depends", [])
    values["predepends"] = described.early + values.get("predepends", [])
    fields = own.fields["deb"]
    known = [file for target in own.attr["shlibs_from"] for file in target[DefaultInfo].files.to_list()]
    files = fields.files | {"shlibs_from": fields.files.get("shlibs_from", []) + known + ctx.files.shlibs_from}
    return pkg_deb_impl(with_attributes(ctx, values, fields.file, files))

def _component_rpm_impl(ctx):
    described = _describe(ctx, "rpm")
    own, relations = described.own, dict(described.relations)
    values = _merged(ctx, described, "rpm", {
        "architecture": "noarch" if described.is_for_all else "auto",
        "auto_dependencies": own.attr["auto_dependencies"],
        "description": described.text,
        "group": _categories(own)[1],
        "license": own.attr["license"],
        "obsoletes": relations.pop("replaces"),
        "package_name": own.package,
        "requires": relations.pop("depends"),
        "summary": described.summary,
    } | relations)
    values["requires"] = described.exact + values.get("requires", [])
    if described.early:
        contextual = values.get("requires_contextual", {})
        values["requires_contextual"] = contextual | {"pre": described.early + contextual.get("pre", [])}
        values["requires"] += described.early
    fields = own.fields["rpm"]
    return pkg_rpm_impl(with_attributes(ctx, values, fields.file, fields.files))

_ATTRS = {
    "component": attr.label(doc = "The component to write.", providers = [ComponentInfo]),
    "components": attr.label_list(doc = "All components of the release.", providers = [ComponentInfo]),
    "output_directory": attr.string(doc = "Keeps the packages of two releases apart. It ends in a slash."),
}

component_deb = rule(
    doc = "Writes a component's deb. `pkg_release` makes this target.",
    implementation = _component_deb_impl,
    attrs = {name: one for name, one in PKG_DEB_ATTRS.items() if name != "out"} | _ATTRS,
    toolchains = WORKER_TOOLCHAINS,
)

component_rpm = rule(
    doc = "Writes a component's rpm. `pkg_release` makes this target.",
    implementation = _component_rpm_impl,
    attrs = PKG_RPM_ATTRS | _ATTRS,
    toolchains = WORKER_TOOLCHAINS,
)
