"""The rule behind the `pkg_zip` macro."""

load("//rules/private/mappings:manifest.bzl", "write_manifest")
load("//rules/private/stamping:variables.bzl", "substitute")
load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS")
load(":old_releases.bzl", "NAMED_RELEASE_ATTRS", "warn_of_older_layout")
load(":package.bzl", "LAYOUT_ATTRS", "MTIME_ATTRS", "OUT_ATTRS", "PACKAGE_ATTRS", "PLAIN_SRCS_ATTRS", "RELOCATABLE_ATTRS", "VERSION_ATTRS", "WITH_PROJECT_ATTRS", "debug_archive_name", "declare_package", "package_default_info", "package_providers", "project_flags", "run_packager", "version_flags", "with_archive_project")

def _pkg_zip_impl(ctx):
    warn_of_older_layout(ctx)
    ctx = with_archive_project(ctx)
    package = declare_package(ctx)
    written = run_packager(
        ctx,
        mnemonic = "PkgZip",
        action = "zip",
        flags = version_flags(ctx) | project_flags(ctx) | {
            "compression_level": ctx.attr.compression_level,
            "compression_type": ctx.attr.compression_type,
            "deps": ctx.files.deps or None,
            "mode": ctx.attr.mode,
            "package_dir": substitute(ctx, ctx.attr.package_dir, "package_dir"),
            "timestamp": ctx.attr.timestamp,
        },
        outputs = {"output": package},
        debug_name = debug_archive_name(package),
        manifest = write_manifest(ctx, ctx.attr.srcs, strip_prefix = ctx.attr.strip_prefix, include_runfiles = ctx.attr.include_runfiles),
    )
    return [package_default_info(ctx, package)] + package_providers([written])

PKG_ZIP_ATTRS = PACKAGE_ATTRS | WITH_PROJECT_ATTRS | RELOCATABLE_ATTRS | NAMED_RELEASE_ATTRS | OUT_ATTRS | LAYOUT_ATTRS | PLAIN_SRCS_ATTRS | VERSION_ATTRS | MTIME_ATTRS | {
    "compression_level": attr.int(
        doc = "The level of `deflated` and `bzip2`.",
        default = 6,
    ),
    "compression_type": attr.string(
        doc = "How files are compressed. `pkg_attributes(zip_compression)` overrides it for some.",
        default = "deflated",
        values = ["deflated", "stored", "bzip2", "lzma"],
    ),
    "deps": attr.label_list(
        doc = "Zips and jars whose entries are copied in without being compressed again.",
        allow_files = True,
    ),
    "package_dir": attr.string(
        doc = "A directory to put everything in. It may hold variables and status keys.",
        default = "/",
    ),
    "timestamp": attr.int(
        doc = "The time of entries, in seconds since 1970. A zip holds none before 1980, the default.",
        default = 315532800,
    ),
}

pkg_zip = rule(
    doc = "Packs files, layouts and other zips into a zip. Output groups: `debug`, `manifest`, `sha256`, `stamped`.",
    implementation = _pkg_zip_impl,
    attrs = PKG_ZIP_ATTRS,
    toolchains = WORKER_TOOLCHAINS,
)
