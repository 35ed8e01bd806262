"""The rules behind the `pkg_component` macro. component_packages.bzl makes a deb and an rpm of one."""

load("//rules:providers.bzl", "PackageFilegroupInfo")
load("//rules/private/mappings:content.bzl", "CONTENT_PROVIDERS", "content_groups")
load("//rules/private/packagers:deb.bzl", "PKG_DEB_ATTRS")
load("//rules/private/packagers:rpm.bzl", "PKG_RPM_ATTRS")
load(":project.bzl", "OWN_ATTRS")

ComponentInfo = provider(doc = "One package of a product, in no format's words.", fields = {
    "attr": "The attributes of `pkg_component`, as a dict.",
    "fields": "For `deb` and `rpm`, the values of that rule's own attributes: a struct with the dicts `attr`, `file` and `files`.",
    "names": "The package's name in each of those formats.",
    "package": "The name by which its siblings know it.",
})

_FieldsInfo = provider(doc = "An item of `ComponentInfo.fields`.", fields = ["attr", "file", "files"])

# All packages of a product have the project's version, and a component has only one layout.
NOT_OF_COMPONENTS = "data epoch normalize_version out project release release_file srcs subrpms version version_file".split(" ")

def _fields_impl(ctx):
    given = lambda values: {name: getattr(values, name) for name in ctx.attr.own_attributes if hasattr(values, name)}
    return [_FieldsInfo(attr = given(ctx.attr), file = given(ctx.file), files = given(ctx.files))]

def _fields_rule(attrs):
    return rule(
        doc = "Holds a component's own values for one format, so that Bazel checks them and resolves their labels.",
        implementation = _fields_impl,
        attrs = OWN_ATTRS | {name: one for name, one in attrs.items() if not name.startswith("_") and name not in NOT_OF_COMPONENTS + ["manifest_transformer"]},
    )

component_deb_fields = _fields_rule(PKG_DEB_ATTRS)
component_rpm_fields = _fields_rule(PKG_RPM_ATTRS)

RELATION_ATTRS = {
    "conflicts": attr.string_list(doc = "Packages that cannot be installed together with this one."),
    "depends": attr.string_list(doc = "Packages that it needs, besides those that follow from its contents. Either format's syntax will do, in every relation."),
    "provides": attr.string_list(doc = "Further names that other packages may ask for."),
    "recommends": attr.string_list(doc = "Packages that are installed with it by default."),
    "replaces": attr.string_list(doc = "Packages whose place it takes: a deb's `Replaces` and `Breaks`, and an rpm's `Obsoletes`."),
    "suggests": attr.string_list(doc = "Packages that make it more useful."),
}

_ATTRS = RELATION_ATTRS | {
    "architecture": attr.string(doc = "`all` for a package that is the same on every processor. By default that of the target platform.", values = ["", "all", "noarch"]),
    "auto_dependencies": attr.bool(doc = "Whether it depends on the system's libraries that its programs need.", default = True),
    "description": attr.string(doc = "A summary in one line, and then any number of lines of text. Long lines are wrapped.", mandatory = True),
    "license": attr.string(doc = "Its licence as an SPDX expression, if that is not the project's."),
    "package": attr.string(doc = "The package's name. The target's name if unset."),
    "section": attr.string(doc = "A deb's section. By default `libs` for a library, `libdevel` for its headers, and else `misc`."),
    "shlibs_from": attr.label_list(doc = "For the deb, what says which package holds a library of the system, as on `pkg_deb`.", allow_files = True),
    "srcs": attr.label_list(doc = "Layouts, such as `pkg_binary`, `pkg_library` and `pkg_files`.", providers = CONTENT_PROVIDERS),
}

_NO_FIELDS = struct(attr = {}, file = {}, files = {})

def _pkg_component_impl(ctx):
    if not ctx.attr.description.strip():
        fail("description is empty")
    package = ctx.attr.package or ctx.label.name
    deb, rpm = [target[_FieldsInfo] if target else _NO_FIELDS for target in (ctx.attr.deb_fields, ctx.attr.rpm_fields)]
    groups = [group for target in ctx.attr.srcs for group in content_groups(target)]
    return [
        ComponentInfo(
            attr = {name: getattr(ctx.attr, name) for name in _ATTRS},
            fields = {"deb": deb, "rpm": rpm},
            names = {"deb": deb.attr.get("package") or package, "rpm": rpm.attr.get("package_name") or package},
            package = package,
        ),
        PackageFilegroupInfo(**{field: [pair for group in groups for pair in getattr(group, field)] for field in ("pkg_dirs", "pkg_files", "pkg_symlinks")}),
        DefaultInfo(files = depset(transitive = [target[DefaultInfo].files for target in ctx.attr.srcs])),
    ]

pkg_component = rule(
    doc = "Describes one package of a product, for `pkg_release`. It is also a layout of its `srcs`. Use it through the `pkg_component` macro.",
    implementation = _pkg_component_impl,
    attrs = _ATTRS | {
        "deb_fields": attr.label(doc = "What the macro makes of `deb`.", providers = [_FieldsInfo]),
        "rpm_fields": attr.label(doc = "What the macro makes of `rpm`.", providers = [_FieldsInfo]),
    },
    provides = [ComponentInfo, PackageFilegroupInfo],
)
