"""Reads what a target offers to a package: mapped content, an executable, runfiles."""

load("//rules:providers.bzl", "PackageDirsInfo", "PackageFilegroupInfo", "PackageFilesInfo", "PackageSymlinkInfo")
load(":keys.bzl", "published")

# For the `providers` of an attribute that takes layouts only.
CONTENT_PROVIDERS = [[PackageFilegroupInfo], [PackageFilesInfo], [PackageDirsInfo], [PackageSymlinkInfo]]

_ForeignLayoutInfo = provider(doc = "Marks a layout rule of any version of rules_pkg, whose providers may not be ours.", fields = [])

def _mark_layout(_, ctx):
    return [_ForeignLayoutInfo()] if ctx.rule.kind in ("pkg_filegroup", "pkg_files", "pkg_mkdirs", "pkg_mklink_impl") else []

_layout_aspect = aspect(implementation = _mark_layout)

# For an attribute that takes plain targets too. A repository's name ends in a version only if its module has several.
CONTENT_ASPECTS = [] if Label("@rules_pkg").repo_name.endswith(("~", "+")) else [_layout_aspect]

def content_groups(target):
    """The mapped content of a target.

    Args:
      target: Any target.

    Returns:
      One value shaped like `PackageFilegroupInfo` for each content provider. Empty for a plain target.
    """
    groups = []
    if PackageFilesInfo in target:
        groups.append(_group(pkg_files = [(target[PackageFilesInfo], target.label)]))
    if PackageFilegroupInfo in target:
        group = target[PackageFilegroupInfo]
        groups.append(_group(**{field: getattr(group, field, None) or [] for field in ("pkg_dirs", "pkg_files", "pkg_symlinks")}))
    if PackageSymlinkInfo in target:
        groups.append(_group(pkg_symlinks = [(target[PackageSymlinkInfo], target.label)]))
    if PackageDirsInfo in target:
        groups.append(_group(pkg_dirs = [(target[PackageDirsInfo], target.label)]))
    if not groups and _ForeignLayoutInfo in target:
        fail((
            "{} is a layout of another version of rules_pkg than the one that rules_pkg_worker uses, and would lose its paths. " +
            "Remove the multiple_version_override of rules_pkg, or load that target's rule from rules_pkg_worker"
        ).format(label_text(target.label)))
    return groups

def _group(pkg_dirs = (), pkg_files = (), pkg_symlinks = ()):
    return struct(pkg_dirs = pkg_dirs, pkg_files = pkg_files, pkg_symlinks = pkg_symlinks)

def files_by_dest(files, dest_of):
    """Places Files, of which no two may get one path.

    Args:
      files: The Files.
      dest_of: A function from a File to its path in the package.

    Returns:
      A dict from that path to the File.
    """
    placed = {}
    for file in files:
        dest = dest_of(file)
        if placed.setdefault(dest, file) != file:
            fail("{} and {} both go to {}".format(placed[dest].short_path, file.short_path, dest))
    return placed

def layout_of(ctx, mappings):
    """The providers of a layout, from pairs of a dict from dest to File, and their attributes."""
    infos = [(published(PackageFilesInfo(dest_src_map = files, attributes = attributes)), ctx.label) for files, attributes in mappings if files]
    return [
        PackageFilegroupInfo(pkg_dirs = [], pkg_files = infos, pkg_symlinks = []),
        DefaultInfo(files = depset([file for files, _ in mappings for file in files.values()])),
    ]

def mapped_files(groups):
    """The Files that the results of `content_groups` name. A user's rule need not have them in its `DefaultInfo`."""
    return [file for group in groups for info, _ in group.pkg_files for file in info.dest_src_map.values() if file]

def attributes_of(info):
    """The attributes of a content provider. A user's rule may leave the field out."""
    return getattr(info, "attributes", None) or {}

# An archive travels as a mapped file, so that any rule that groups or moves layouts passes it on. A packager that
# knows nothing of archives would pack that file, and this mode makes it fail instead.
_ARCHIVE_MODE = "only the packagers of rules_pkg_worker can take a pkg_unpack"

def archive_attributes(selection, attributes):
    """The attributes of a `PackageFilesInfo` whose file is to be unpacked. `split_archive_attributes` is the reverse."""
    return attributes | {"mode": _ARCHIVE_MODE, "pkg_unpack": {"mode": attributes.get("mode"), "selection": selection}}

def split_archive_attributes(attributes):
    """Tells an archive from other mapped files.

    Args:
      attributes: Those of a `PackageFilesInfo`.

    Returns:
      Which members to take, or None if the files are no archives; and the attributes that the user gave.
    """
    archive = attributes.get("pkg_unpack")
    if not archive:
        return None, attributes
    given = attributes | ({"mode": archive["mode"]} if attributes.get("mode") == _ARCHIVE_MODE else {})
    return archive["selection"], {name: value for name, value in given.items() if name != "pkg_unpack" and value != None}

def holds_archive(target):
    """Whether a target is a `pkg_unpack`, or a group with one."""
    return any(["pkg_unpack" in attributes_of(info) for group in content_groups(target) for info, _ in group.pkg_files])

def program_of(info):
    """The executable of a target's `DefaultInfo`.

    Args:
      info: The `DefaultInfo`.

    Returns:
      A struct with the Files `executable` and `repo_mapping`. Either may be None.
    """
    to_run = info.files_to_run
    repo_mapping = getattr(to_run, "repo_mapping_manifest", None)

    # Bazel sets `executable` for every target with one file. Only a real program has manifests.
    if to_run and (to_run.runfiles_manifest or repo_mapping):
        return struct(executable = to_run.executable, repo_mapping = repo_mapping)
    return _NO_PROGRAM

_NO_PROGRAM = struct(executable = None, repo_mapping = None)

def runfiles_by_path(runfiles, workspace_name):
    """Flattens runfiles.

    Args:
      runfiles: The runfiles.
      workspace_name: The main repository's directory in a runfiles tree.

    Returns:
      (path, File) pairs, with None for an empty file. The path starts at the runfiles directory. That of
      another repository's file is `<workspace_name>/../<repository>/...`, which decides its place in a tar.
    """
    main = workspace_name + "/"
    return (
        [(main + path, None) for path in runfiles.empty_filenames.to_list()] +
        [(main + file.short_path, file) for file in runfiles.files.to_list()] +
        [(main + link.path, link.target_file) for link in runfiles.symlinks.to_list()] +
        [(link.path, link.target_file) for link in runfiles.root_symlinks.to_list()]
    )

def runfiles_link_targets(runfiles):
    """The Files that the symlinks and root symlinks of `runfiles` lead to."""

    # Bazel offers the files behind runfiles symlinks in no depset, so these two small ones are flattened.
    return [link.target_file for link in runfiles.symlinks.to_list() + runfiles.root_symlinks.to_list()]

def label_text(label):
    """A label as users write it."""
    text = str(label)
    return text.lstrip("@") if text.startswith(("@//", "@@//")) else text
