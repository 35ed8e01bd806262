"""`pkg_files` and the values that its attributes take."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load("//rules:providers.bzl", "PackageFilegroupInfo", "PackageFilesInfo")
load("//rules/private/packagers:package.bzl", "PACKAGE_VARIABLES_ATTRS")
load("//rules/private/stamping:variables.bzl", "as_written", "mark_status_keys", "substitute")
load(":attributes.bzl", "attributes_attr", "read_attributes")
load(":content.bzl", "holds_archive", "label_text", "program_of", "runfiles_by_path")
load(":keys.bzl", "published")

# As a value of `renames`, it puts a tree's content directly at `prefix`.
REMOVE_BASE_DIRECTORY = "\0"

_DEFAULT_MODE = "0644"
_FILES_ONLY = "."

def _files_only():
    """Keeps only each file's base name."""
    return _FILES_ONLY

def _from_pkg(path = ""):
    """Keeps the path below the package that owns each file.

    Args:
      path: A directory of that package to cut as well.
    """
    return path.lstrip("/")

def _from_root(path = ""):
    """Keeps the path below the root of each file's repository.

    Args:
      path: A directory of that repository to cut as well.
    """
    return path if path.startswith("/") else "/" + path

strip_prefix = struct(files_only = _files_only, from_pkg = _from_pkg, from_root = _from_root)

def _path_in_repository(file):
    path = file.short_path
    return path.split("/", 2)[2] if path.startswith("../") else path

def _stripped(file, strip, directory):
    if strip == _FILES_ONLY:
        return file.basename
    path = _path_in_repository(file)
    if not strip.startswith("/") and file.owner.package:
        path = path.removeprefix(file.owner.package + "/")
    if directory == ".":
        return path
    if path == directory and file.is_directory:
        return ""
    if not path.startswith(directory + "/"):
        hint = ". It cannot reach inside a tree artifact: filter_directory can" if directory.startswith(path + "/") else ""
        fail("strip_prefix: {} of {} is not in the directory {}{}".format(repr(path), label_text(file.owner), repr(directory), hint))
    return path[len(directory) + 1:]

def _renamed(target, new_name, dests, prefix):
    files = target[DefaultInfo].files.to_list()
    label = label_text(target.label)
    if len(files) != 1:
        fail("each key of `renames` must have exactly one file, but {} has {}".format(label, len(files)))
    if files[0] not in dests:
        fail("`renames` has {}, which is not in `srcs` or is in `excludes`".format(label))
    if new_name != REMOVE_BASE_DIRECTORY:
        return {files[0]: paths.join(prefix, mark_status_keys(new_name))}
    if not files[0].is_directory:
        fail("REMOVE_BASE_DIRECTORY needs a tree artifact, but {} is a file".format(label))
    return {files[0]: prefix}

def _runfiles_of(ctx, target, dests):
    """Maps the dest of each runfile to its File, or to None if it is empty."""
    info = target[DefaultInfo]
    program = program_of(info)
    owners = [file for file in ([program.executable] if program.executable else info.files.to_list()) if file in dests]
    if not owners or not info.default_runfiles:
        return {}

    # Rules list their outputs as runfiles. A program may look for its other outputs there, but not for itself.
    mapped_already = {file: None for file in owners}
    root = dests[owners[0]] + ".runfiles/"
    runfiles = {
        root + path: file
        for path, file in runfiles_by_path(info.default_runfiles, ctx.workspace_name)
        if file not in mapped_already or path != ctx.workspace_name + "/" + file.short_path
    }
    if program.repo_mapping:
        runfiles[root + "_repo_mapping"] = program.repo_mapping
    return runfiles

def _empty_file(ctx):
    file = ctx.actions.declare_file(ctx.label.name + ".empty_runfile")
    ctx.actions.write(file, "")
    return file

def pkg_files_impl(ctx):
    """Implements `pkg_files`.

    Args:
      ctx: The rule's context.

    Returns:
      Its providers.
    """
    for target in ctx.attr.srcs:
        if (PackageFilesInfo in target or PackageFilegroupInfo in target) and holds_archive(target):
            fail("pkg_files would place the archive of {}, not its members. Use pkg_filegroup".format(label_text(target.label)))
    prefix = substitute(ctx, ctx.attr.prefix, "prefix")
    strip = ctx.attr.strip_prefix
    directory = paths.normalize(strip.lstrip("/"))
    excluded = {file: None for file in ctx.files.excludes}
    dests = {file: paths.join(prefix, _stripped(file, strip, directory)) for file in ctx.files.srcs if file not in excluded}
    for target, new_name in ctx.attr.renames.items():
        dests.update(_renamed(target, new_name, dests, prefix))

    placed = [(dest, file) for file, dest in dests.items()]
    if ctx.attr.include_runfiles:
        for target in ctx.attr.srcs:
            placed += _runfiles_of(ctx, target, dests).items()

    dest_src_map = {}
    empty = None
    for dest, file in placed:
        if not file:
            empty = empty or _empty_file(ctx)
            file = empty
        if dest_src_map.setdefault(dest, file) != file:
            fail("{} and {} both go to {}".format(dest_src_map[dest].short_path, file.short_path, repr(as_written(dest))))
    return [
        published(PackageFilesInfo(dest_src_map = dest_src_map, attributes = read_attributes(ctx, _DEFAULT_MODE))),
        DefaultInfo(files = depset(dest_src_map.values())),
    ]

PKG_FILES_ATTRS = PACKAGE_VARIABLES_ATTRS | {
    "attributes": attributes_attr(_DEFAULT_MODE),
    "excludes": attr.label_list(
        doc = "Files of `srcs` to leave out.",
        allow_files = True,
    ),
    "include_runfiles": attr.bool(
        doc = "Whether to add the runfiles of `srcs`, under `<executable>.runfiles` and with the same attributes.",
    ),
    "prefix": attr.string(doc = "The directory that the files go to. It may hold variables and status keys."),
    "renames": attr.label_keyed_string_dict(
        doc = """Targets of one file each, and the path of each below `prefix`. A path may hold status keys, and one that
starts with `/` ignores `prefix`. `REMOVE_BASE_DIRECTORY` puts a tree's content directly at `prefix`.""",
        allow_files = True,
    ),
    "srcs": attr.label_list(
        doc = "The targets whose default outputs to place.",
        mandatory = True,
        allow_files = True,
    ),
    "strip_prefix": attr.string(
        doc = "What to keep of each path: `strip_prefix.files_only()`, `strip_prefix.from_pkg(dir)` or `strip_prefix.from_root(dir)`.",
        default = _FILES_ONLY,
    ),
}

pkg_files = rule(
    doc = "Gives files and tree artifacts their paths and attributes in a package.",
    implementation = pkg_files_impl,
    attrs = PKG_FILES_ATTRS,
    provides = [PackageFilesInfo],
)
