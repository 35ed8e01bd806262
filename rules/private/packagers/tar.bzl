"""The rule behind the `pkg_tar` macro."""

load("//rules/private/mappings:content.bzl", "content_groups")
load("//rules/private/mappings:manifest.bzl", "manifest_entry", "write_manifest")
load("//rules/private/stamping:variables.bzl", "mark_status_keys", "substitute")
load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS")
load(":old_releases.bzl", "NAMED_RELEASE_ATTRS", "warn_of_older_layout")
load(":package.bzl", "LAYOUT_ATTRS", "MTIME_DOC", "OUT_ATTRS", "PACKAGE_ATTRS", "PLAIN_SRCS_ATTRS", "RELOCATABLE_ATTRS", "STEP_ATTRS", "VERSION_ATTRS", "WITH_PROJECT_ATTRS", "debug_archive_name", "declare_package", "package_default_info", "package_providers", "project_flags", "run_packager", "tar_providers", "version_flags", "with_archive_project")
load(":plain_dests.bzl", "missed_remaps", "plain_placement")

_PORTABLE_MTIME = 946684800

_CODEC_BY_SUFFIX = {
    "bz2": "bzip2",
    "gz": "gzip",
    "lz4": "lz4",
    "lzma": "lzma",
    "tar": "none",
    "tbz2": "bzip2",
    "tgz": "gzip",
    "txz": "xz",
    "tzst": "zstd",
    "xz": "xz",
    "zst": "zstd",
}

# Attributes that the action takes as they are. It assumes False or empty for one that is left out.
_PASSED_WHEN_SET = [
    "allow_duplicates_from_deps",
    "deps_keep_owner_names",
    "deps_keep_pax",
    "deps_strip_prefix",
    "modes",
    "ownernames",
    "owners",
    "preserve_mode",
    "preserve_mtime",
]

def _compression_flags(ctx):
    if ctx.attr.compressor:
        words = ctx.attr.compressor_args.replace("\t", " ").replace("\n", " ").split(" ")
        return {"compression": "none", "compressor": ctx.executable.compressor, "compressor_args": [word for word in words if word]}
    codec = _CODEC_BY_SUFFIX.get((ctx.attr.extension or "tar").rpartition(".")[2])
    if not codec:
        fail("extension = {} names no compression. End it in one of {}, or set `compressor`".format(
            repr(ctx.attr.extension),
            ", ".join(_CODEC_BY_SUFFIX),
        ))
    level = ctx.attr.compression_level
    if level < 0 or codec in ("none", "bzip2"):
        level = None
    elif codec in ("gzip", "xz"):
        level = min(level, 9)
    return {"compression": codec, "compression_level": level}

def _mtime(ctx):
    if ctx.attr.mtime != -1:
        return ctx.attr.mtime
    return _PORTABLE_MTIME if ctx.attr.portable_mtime else 0

def _declared_entries(ctx, has_files):
    entries = []
    for target, dest in ctx.attr.files.items() if has_files else []:
        files = target[DefaultInfo].files.to_list()
        if len(files) != 1:
            fail("each key of `files` must have exactly one file, but {} has {}".format(target.label, len(files)))
        entries.append(manifest_entry("file", mark_status_keys(dest), target.label, src = files[0]))
    entries += [manifest_entry("file", mark_status_keys(dest), ctx.label) for dest in ctx.attr.empty_files if has_files]
    entries += [manifest_entry("dir", mark_status_keys(dest), ctx.label) for dest in ctx.attr.empty_dirs]
    return entries + [
        manifest_entry("symlink", mark_status_keys(dest), ctx.label, target = mark_status_keys(target))
        for dest, target in ctx.attr.symlinks.items()
    ]

def tar_manifest(ctx, srcs, name = None, has_files = True):
    """`write_manifest` for a rule with `TAR_ATTRS`. Without `has_files`, its `files` and `empty_files` are left out."""
    return write_manifest(
        ctx,
        srcs,
        strip_prefix = ctx.attr.strip_prefix,
        remap_paths = ctx.attr.remap_paths,
        include_runfiles = ctx.attr.include_runfiles,
        entries = _declared_entries(ctx, has_files),
        name = name,
    )

def _remap_warning(ctx):
    plain = depset(transitive = [target[DefaultInfo].files for target in ctx.attr.srcs if not content_groups(target)])
    return (missed_remaps, plain, plain_placement(ctx.label.package, ctx.attr.strip_prefix, ctx.attr.remap_paths), ctx.attr.include_runfiles)

def tar_action(ctx):
    """What a tar's action needs, but for its outputs.

    Args:
      ctx: The context of a rule with `TAR_ATTRS`.

    Returns:
      A struct with the `flags`, `manifest`, `tools` and `warnings` for `run_packager`.
    """
    if ctx.attr.package_dir and ctx.attr.package_dir_file:
        fail("set `package_dir` or `package_dir_file`, not both")
    flags = version_flags(ctx) | project_flags(ctx) | {
        "create_parents": ctx.attr.create_parents,
        "deps": ctx.files.deps or None,
        "mode": ctx.attr.mode,
        "mtime": _mtime(ctx),
        "owner": ctx.attr.owner,
        "ownername": ctx.attr.ownername,
        "package_dir": substitute(ctx, ctx.attr.package_dir, "package_dir") or None,
        "package_dir_file": ctx.file.package_dir_file,
    }
    return struct(
        flags = flags | _compression_flags(ctx) | {name: getattr(ctx.attr, name) for name in _PASSED_WHEN_SET if getattr(ctx.attr, name)},
        manifest = tar_manifest(ctx, ctx.attr.srcs),
        warnings = [_remap_warning(ctx)] if ctx.attr.remap_paths else [],
        tools = [ctx.attr.compressor[DefaultInfo].files_to_run] if ctx.attr.compressor else [],
    )

def _pkg_tar_impl(ctx):
    warn_of_older_layout(ctx)
    ctx = with_archive_project(ctx)
    package = declare_package(ctx)
    tar = tar_action(ctx)
    written = run_packager(
        ctx,
        mnemonic = "PkgTar",
        action = "tar",
        # As in rules_pkg, whose `mtime` needs this setting, a stamp then wins over it.
        flags = tar.flags | ({} if ctx.attr.portable_mtime else {"fixed_mtime": None}),
        outputs = {"output": package},
        manifest = tar.manifest,
        tools = tar.tools,
        warnings = tar.warnings,
        debug_name = debug_archive_name(package),
    )
    return [package_default_info(ctx, package)] + package_providers([written]) + tar_providers(tar.manifest, ctx.attr.deps)

# All of pkg_tar's attributes but `out`.
TAR_ATTRS = PACKAGE_ATTRS | WITH_PROJECT_ATTRS | LAYOUT_ATTRS | PLAIN_SRCS_ATTRS | VERSION_ATTRS | STEP_ATTRS | {
    "allow_duplicates_from_deps": attr.bool(
        doc = "Whether to write an entry even if its path is already in the tar. If False the first one is kept.",
    ),
    "compression_level": attr.int(
        doc = "The level of gzip, xz, zstd or lzma. A negative one is the codec's default. bzip2 always uses 9, and lz4 has no levels.",
        default = -1,
    ),
    "compressor": attr.label(
        doc = "A program that compresses its standard input to its standard output. `extension` is then only a name.",
        executable = True,
        allow_files = True,
        cfg = "exec",
    ),
    "compressor_args": attr.string(doc = "The arguments of `compressor`, split at white space."),
    "content_mtime": attr.bool(doc = "What the macro makes of `mtime = \"content\"`."),
    "create_parents": attr.bool(
        doc = "Whether to add the directories above each entry.",
        default = True,
    ),
    "deps": attr.label_list(
        doc = "Tars whose entries follow those of `srcs`. Their compression is detected from their content.",
        allow_files = ["." + suffix for suffix in _CODEC_BY_SUFFIX],
    ),
    "deps_keep_owner_names": attr.bool(
        doc = "Whether entries of `deps` keep their user and group names. They always keep their numeric ids.",
    ),
    "deps_keep_pax": attr.bool(
        doc = "Whether entries of `deps` keep their pax records, such as extended attributes.",
    ),
    "deps_strip_prefix": attr.string(
        doc = "A directory to cut from the entries of `deps`, before `package_dir` is added.",
    ),
    "empty_dirs": attr.string_list(doc = "Directories to create."),
    "empty_files": attr.string_list(doc = "Empty files to create."),
    "extension": attr.string(
        doc = """The output's suffix. Its last part selects the compression: `tar` (none), `gz` or `tgz`, `zst` or `tzst`,
`xz` or `txz`, `bz2` or `tbz2`, `lzma`, `lz4`.""",
        default = "tar",
    ),
    "files": attr.label_keyed_string_dict(
        doc = "Targets of one file each, and the path of each in the tar.",
        allow_files = True,
    ),
    "modes": attr.string_dict(doc = "Modes by path (before `package_dir`), in place of `mode`."),
    "mtime": attr.int(
        doc = MTIME_DOC,
        default = -1,
    ),
    "owner": attr.string(
        doc = "The `uid.gid` of entries that have none.",
        default = "0.0",
    ),
    "ownername": attr.string(
        doc = "The `user.group` of entries that have none.",
        default = ".",
    ),
    "ownernames": attr.string_dict(doc = "Owner names by path (before `package_dir`), in place of `ownername`."),
    "owners": attr.string_dict(doc = "Numeric owners by path (before `package_dir`), in place of `owner`."),
    "package_dir": attr.string(doc = "A directory to put everything in. It may hold variables and status keys."),
    "package_dir_file": attr.label(
        doc = "A file of one line, in place of `package_dir`.",
        allow_single_file = True,
    ),
    "portable_mtime": attr.bool(
        doc = "Whether entries are dated 2000-01-01 without an `mtime`. If False they get 0, and in a `pkg_tar` stamping wins over `mtime`.",
        default = True,
    ),
    "preserve_mode": attr.bool(doc = "Whether a file outside a tree takes the mode that it has on disk."),
    "preserve_mtime": attr.bool(doc = "Whether a file outside a tree takes the time that it has on disk."),
    "remap_paths": attr.string_dict(
        doc = """Replaces the start of paths, after `strip_prefix`, for `srcs` that are not layouts. The first key
that matches is used. A path that lost a directory to `strip_prefix` starts with `/`.""",
    ),
    "symlinks": attr.string_dict(doc = "Symlinks to create: the link's path, and its target."),
}

PKG_TAR_ATTRS = TAR_ATTRS | RELOCATABLE_ATTRS | OUT_ATTRS | NAMED_RELEASE_ATTRS

pkg_tar = rule(
    doc = "Packs files, layouts and other tars into a tar. Output groups: `debug`, `manifest`, `sha256`, `stamped`.",
    implementation = _pkg_tar_impl,
    attrs = PKG_TAR_ATTRS,
    toolchains = WORKER_TOOLCHAINS,
)
