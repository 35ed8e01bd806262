"""`pkg_unpack`."""

load("//rules:providers.bzl", "PackageFilesInfo")
load("//rules/private/packagers:package.bzl", "PACKAGE_VARIABLES_ATTRS")
load("//rules/private/stamping:variables.bzl", "substitute")
load(":attributes.bzl", "read_attributes")
load(":content.bzl", "archive_attributes")
load(":keys.bzl", "published")

def _pkg_unpack_impl(ctx):
    archive = ctx.file.src
    if archive.is_directory:
        fail("`src` must be an archive, but {} is a tree artifact. Use pkg_files".format(archive.short_path))
    selection = {
        "exclude": ctx.attr.exclude,
        "include": ctx.attr.include,
        "strip_prefix": ctx.attr.strip_prefix,
    }
    return [
        published(PackageFilesInfo(
            dest_src_map = {substitute(ctx, ctx.attr.prefix, "prefix"): archive},
            attributes = archive_attributes(selection, read_attributes(ctx, None)),
        )),
        DefaultInfo(files = depset([archive])),
    ]

pkg_unpack = rule(
    doc = """Makes the members of a tar, zip, deb or rpm a layout. The packager reads them straight from the archive.

They keep their modes, owners, times, symlinks and hard links.""",
    implementation = _pkg_unpack_impl,
    attrs = PACKAGE_VARIABLES_ATTRS | {
        "attributes": attr.string(
            doc = "From `pkg_attributes`, in place of what the members have. `mode` and `modes` are for files only.",
            default = "{}",
        ),
        "exclude": attr.string_list(doc = "Globs for the paths to leave out, after `strip_prefix`. They win over `include`."),
        "include": attr.string_list(doc = "Globs for the paths to take, after `strip_prefix`. Empty takes all."),
        "prefix": attr.string(doc = "The directory that the members go to. It may hold variables and status keys."),
        "src": attr.label(doc = "The archive. Its format is told from its content.", mandatory = True, allow_single_file = True),
        "strip_prefix": attr.string(doc = "A directory of the archive to cut. What lies outside it is left out."),
    },
    provides = [PackageFilesInfo],
)
