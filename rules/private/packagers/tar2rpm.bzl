"""The rule `pkg_tar2rpm`."""

load("//rules/private/stamping:stamp.bzl", "PACKAGE_STAMP_ATTRS")
load("//rules/private/stamping:variables.bzl", "mark_status_keys")
load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS")
load(":package.bzl", "check_payload", "package_providers", "run_packager")

_TEXT_ATTRS = {
    "arch": attr.string(doc = "The architecture. `noarch` if unset."),
    "build_time": attr.string(doc = "The build time in seconds since 1970. If unset or `0`, only a stamped build has one."),
    "packager": attr.string(doc = "Who made the package."),
    "pkg_name": attr.string(doc = "The package's name.", mandatory = True),
    "release": attr.string(doc = "The release. It may be empty."),
    "version": attr.string(doc = "The version.", mandatory = True),
}

_VERBATIM_ATTRS = {
    "compressor": attr.string(doc = "`gzip`, `zstd`, `xz`, `lzma`, `bzip2` or `none`, with `:<level>` if wanted. `gzip:9` if unset."),
    "postin": attr.string(doc = "A shell script that rpm runs after the files are installed."),
    "postun": attr.string(doc = "A shell script that rpm runs after the files are removed."),
    "prefixes": attr.string_list(doc = "The directories that `rpm --prefix` and `rpm --relocate` may move."),
    "prein": attr.string(doc = "A shell script that rpm runs before the files are installed."),
    "preun": attr.string(doc = "A shell script that rpm runs before the files are removed."),
    "use_dir_allowlist": attr.bool(doc = "Whether the package owns only the directories in `dir_allowlist_file`, not all in the tar."),
}

def pkg_tar2rpm_impl(ctx):
    """The implementation of `pkg_tar2rpm`.

    Args:
      ctx: The context of a rule with `PKG_TAR2RPM_ATTRS`.

    Returns:
      A list of providers.
    """
    check_payload(ctx.attr.data)
    package = ctx.outputs.out
    flags = {name: mark_status_keys(getattr(ctx.attr, name)) for name in _TEXT_ATTRS}
    flags["name"] = flags.pop("pkg_name")
    written = run_packager(
        ctx,
        mnemonic = "PkgRpm",
        action = "tar2rpm",
        flags = flags | {name: getattr(ctx.attr, name) for name in _VERBATIM_ATTRS} | {
            "data": ctx.file.data,
            "dir_allowlist_file": ctx.file.dir_allowlist_file,
            "epoch": str(ctx.attr.epoch),
            "requires": [mark_status_keys(item) for item in ctx.attr.requires],
        },
        outputs = {"output": package},
    )
    return [DefaultInfo(files = depset([package]))] + package_providers([written])

PKG_TAR2RPM_ATTRS = _TEXT_ATTRS | _VERBATIM_ATTRS | {
    name: attribute
    for name, attribute in PACKAGE_STAMP_ATTRS.items()
    if name != "manifest_transformer"
} | {
    "data": attr.label(doc = "The tar, compressed or not.", allow_single_file = True, mandatory = True),
    "dir_allowlist_file": attr.label(doc = "For `use_dir_allowlist`: a file with one absolute path a line.", allow_single_file = True),
    "epoch": attr.int(doc = "A number that outranks the version when rpm compares packages."),
    "out": attr.output(doc = "The package.", mandatory = True),
    "requires": attr.string_list(doc = "What the package needs, such as `bash >= 4`."),
}

pkg_tar2rpm_rule = rule(
    doc = "Converts a tar to an rpm. Use it through the `pkg_tar2rpm` macro.",
    implementation = pkg_tar2rpm_impl,
    attrs = PKG_TAR2RPM_ATTRS,
    toolchains = WORKER_TOOLCHAINS,
)
