"""The layout rules for directories, symlinks and groups."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load("//rules:providers.bzl", "PackageDirsInfo", "PackageFilegroupInfo", "PackageFilesInfo", "PackageSymlinkInfo")
load("//rules/private/packagers:package.bzl", "PACKAGE_VARIABLES_ATTRS")
load("//rules/private/stamping:variables.bzl", "mark_status_keys", "substitute")
load(":attributes.bzl", "attributes_attr", "read_attributes")
load(":content.bzl", "CONTENT_PROVIDERS", "attributes_of", "content_groups", "mapped_files")
load(":keys.bzl", "marked", "published")
load(":roles.bzl", "role_of", "with_role")

_DIRECTORY_MODE = "0755"
_LINK_MODE = "0777"

def _pkg_mkdirs_impl(ctx):
    return [published(PackageDirsInfo(dirs = [mark_status_keys(dest) for dest in ctx.attr.dirs], attributes = read_attributes(ctx, _DIRECTORY_MODE)))]

PKG_MKDIRS_ATTRS = {
    "attributes": attributes_attr(_DIRECTORY_MODE),
    "dirs": attr.string_list(doc = "Their paths.", mandatory = True),
}

pkg_mkdirs = rule(
    doc = "Declares directories in a package, so that they exist when empty, have attributes, and are owned by an rpm.",
    implementation = _pkg_mkdirs_impl,
    attrs = PKG_MKDIRS_ATTRS,
    provides = [PackageDirsInfo],
)

def _pkg_mklink_impl(ctx):
    return [published(PackageSymlinkInfo(
        destination = mark_status_keys(ctx.attr.link_name),
        target = mark_status_keys(ctx.attr.target),
        attributes = read_attributes(ctx, _LINK_MODE),
    ))]

PKG_MKLINK_ATTRS = {
    "attributes": attributes_attr(_LINK_MODE),
    "link_name": attr.string(doc = "The link's own path.", mandatory = True),
    "target": attr.string(doc = "The link's text. It may lead to nothing, and may hold status keys.", mandatory = True),
}

pkg_mklink = rule(
    doc = "Declares a symlink in a package.",
    implementation = _pkg_mklink_impl,
    attrs = PKG_MKLINK_ATTRS,
    provides = [PackageSymlinkInfo],
)

def _moved_attributes(info, prefix):
    attributes = attributes_of(info)
    role = role_of(attributes)
    if role.get("kind") != "app":
        return attributes
    return with_role(attributes, **(role | {"depth": role["depth"] + len([part for part in prefix.split("/") if part])}))

def _moved_dirs(info, prefix):
    return PackageDirsInfo(dirs = [paths.join(prefix, dest) for dest in info.dirs], attributes = attributes_of(info))

def _moved_files(info, prefix):
    dest_src_map = {paths.join(prefix, dest): file for dest, file in info.dest_src_map.items()}
    return PackageFilesInfo(dest_src_map = dest_src_map, attributes = _moved_attributes(info, prefix))

def _moved_link(info, prefix):
    return PackageSymlinkInfo(destination = paths.join(prefix, info.destination), target = info.target, attributes = _moved_attributes(info, prefix))

def pkg_filegroup_impl(ctx):
    """Implements `pkg_filegroup`.

    Args:
      ctx: The rule's context.

    Returns:
      Its providers.
    """
    prefix = substitute(ctx, ctx.attr.prefix, "prefix")
    groups = [group for target in ctx.attr.srcs for group in content_groups(target)]
    members = {
        field: [(published(moved(marked(info), prefix)) if prefix else info, origin) for group in groups for info, origin in getattr(group, field)]
        for field, moved in (("pkg_dirs", _moved_dirs), ("pkg_files", _moved_files), ("pkg_symlinks", _moved_link))
    }
    return [
        PackageFilegroupInfo(**members),
        DefaultInfo(files = depset(mapped_files(groups), transitive = [target[DefaultInfo].files for target in ctx.attr.srcs])),
    ]

PKG_FILEGROUP_ATTRS = PACKAGE_VARIABLES_ATTRS | {
    "prefix": attr.string(
        doc = "A directory for every path that does not start with `/`. It may hold variables and status keys.",
    ),
    "srcs": attr.label_list(
        doc = "Layouts, other groups among them.",
        mandatory = True,
        providers = CONTENT_PROVIDERS,
    ),
}

pkg_filegroup = rule(
    doc = "Gathers layouts, and can move them all into one directory.",
    implementation = pkg_filegroup_impl,
    attrs = PKG_FILEGROUP_ATTRS,
    provides = [PackageFilegroupInfo],
)
