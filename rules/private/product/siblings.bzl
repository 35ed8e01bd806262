"""What a package's layout tells of the packages that are built with it, and of its own programs."""

load("//rules:providers.bzl", "PackageFilegroupInfo", "PackageFilesInfo")
load("//rules/private/mappings:content.bzl", "attributes_of", "content_groups", "split_archive_attributes")
load("//rules/private/mappings:keys.bzl", "marked_group")
load("//rules/private/mappings:roles.bzl", "role_of", "with_role")

_TEXT_EXTENSIONS = (
    "awk bash c cc cfg cmake conf css desktop fish gz h hh hpp html hxx inc ini js json la lua md mjs mo pc php pl pm png py rb rst " +
    "rules service sh socket sql svg tcl timer toml txt xml yaml yml zsh"
).split(" ")
_TEXT_PLACES = ["/etc/", "/include/", "/share/doc/", "/share/man/", "/%{_includedir}/", "/%{_sysconfdir}/"]
_PROGRAM_ROLES = [None, "app", "library", "program", "sharedLibrary"]

def is_library_name(name):
    """Whether a file is named as a shared library is."""
    return name.endswith(".so") or name.partition(".so.")[2][:1].isdigit()

def mappings_in(srcs):
    """The `PackageFilesInfo` of some layouts, each as a struct with its `files` by dest, `attributes`, `role` and `origin`."""
    return [
        struct(files = info.dest_src_map, attributes = attributes_of(info), role = role_of(attributes_of(info)), origin = origin)
        for target in srcs
        for group in content_groups(target)
        for info, origin in marked_group(group).pkg_files
    ]

def may_hold_programs(srcs):
    """Whether a debug package may have any content. Only the worker can tell for sure.

    Args:
      srcs: Targets of any kind.

    Returns:
      False if all are layouts of what is plainly no program, such as headers.
    """
    if not all([content_groups(target) for target in srcs]):
        return True
    for mapping in mappings_in(srcs):
        if mapping.role.get("kind") not in _PROGRAM_ROLES or mapping.attributes.get("strip") == "none":
            continue
        if split_archive_attributes(mapping.attributes)[0] != None:
            return True
        for dest, file in mapping.files.items():
            is_text = not file or (file.extension in _TEXT_EXTENSIONS and not file.is_directory)
            if not is_text and not any([place in "/" + dest + "/" for place in _TEXT_PLACES]):
                return True
    return False

def bundled_dests(srcs):
    """Where `pkg_binary` would bundle libraries, as a dict from dest to base name."""
    return {dest.strip("/"): file.basename for mapping in mappings_in(srcs) if mapping.role.get("kind") == "library" for dest, file in mapping.files.items()}

def shared_bundles(package, srcs, own_srcs):
    """The libraries that a sibling's `pkg_library` may bring along, and that a program of this package would bundle too.

    Args:
      package: The sibling's name.
      srcs: Its layouts.
      own_srcs: This package's layouts.

    Returns:
      A `PackageFilegroupInfo`, as from `sibling_layout`.
    """
    own, others = mappings_in(own_srcs), mappings_in(srcs)
    of_kind = lambda mappings, kind: [mapping for mapping in mappings if mapping.role.get("kind") == kind]

    # Two libraries' packages would each leave it to the other.
    wanted = {} if of_kind(own, "sharedLibrary") else {file: True for mapping in of_kind(own, "library") for file in mapping.files.values()}
    origins = [mapping.origin for mapping in of_kind(others, "sharedLibrary")]
    role = with_role({"mode": "0644"}, "siblingLibrary", package = package, hasSameVersion = True, isBundled = True)
    pairs = [
        ({dest + ".sibling": file for dest, file in mapping.files.items() if file in wanted}, mapping.origin)
        for mapping in of_kind(others, "library")
        if mapping.origin in origins
    ]
    pkg_files = [(PackageFilesInfo(dest_src_map = files, attributes = role), origin) for files, origin in pairs if files]
    return PackageFilegroupInfo(pkg_dirs = [], pkg_files = pkg_files, pkg_symlinks = [])

def sibling_layout(package, srcs, has_same_version = True, only = None):
    """The libraries that a sibling ships on purpose. In a manifest, they say where they are and are not packed.

    Args:
      package: The sibling's name.
      srcs: Its layouts.
      has_same_version: Whether it has the version of the package whose manifest this is for.
      only: Base names. If set, a library that is no `pkg_library` must have one of them.

    Returns:
      A `PackageFilegroupInfo`.
    """
    pairs = []
    for mapping in mappings_in(srcs):
        kind = mapping.role.get("kind")
        files = {
            dest + ".sibling": file
            for dest, file in (mapping.files.items() if kind in (None, "program", "sharedLibrary") else [])
            if file and not file.is_directory and is_library_name(dest.rpartition("/")[2]) and (only == None or kind == "sharedLibrary" or file.basename in only)
        }
        if files and split_archive_attributes(mapping.attributes)[0] == None:
            role = with_role({"mode": "0644"}, "siblingLibrary", package = package, hasSameVersion = has_same_version)
            pairs.append((PackageFilesInfo(dest_src_map = files, attributes = role), mapping.origin))
    return PackageFilegroupInfo(pkg_dirs = [], pkg_files = pairs, pkg_symlinks = [])
