"""Carries status keys through the public providers, whose paths other people's rules read and rewrite.

There a key stands as it was written, and one reserved attribute lists which names in braces are keys. Where a name is
both a key and text, a second one has every path, cut at its marks.
"""

load("//rules:providers.bzl", "PackageDirsInfo", "PackageFilesInfo", "PackageSymlinkInfo")
load("//rules/private/stamping:variables.bzl", "as_written", "has_status_keys", "mark_keys", "marked_keys")
load(":roles.bzl", "role_of", "with_role")

_KEY = "pkg_status_keys"
_PIECES = "pkg_status_paths"
_STABLE = "{STABLE_"
_MARK = "\0"

def _paths_of(info):
    if hasattr(info, "dest_src_map"):
        return info.dest_src_map.keys()
    return info.dirs if hasattr(info, "dirs") else [info.destination, str(info.target)]

def _converted_field(value, convert):
    if type(value) == "list":
        return [convert(item) if type(item) == "string" else item for item in value]
    return convert(value) if type(value) == "string" else value

def _converted(info, convert, attributes):
    role = {name: _converted_field(value, convert) for name, value in role_of(attributes).items()}
    attributes = with_role(attributes, **role) if role else attributes
    if hasattr(info, "dest_src_map"):
        return PackageFilesInfo(dest_src_map = {convert(dest): file for dest, file in info.dest_src_map.items()}, attributes = attributes)
    if hasattr(info, "dirs"):
        return PackageDirsInfo(dirs = [convert(dest) for dest in info.dirs], attributes = attributes)
    return PackageSymlinkInfo(destination = convert(info.destination), target = convert(str(info.target)), attributes = attributes)

def published(info):
    """Takes the marks out of a provider of files, directories or a symlink.

    Args:
      info: The provider, whose paths and role may hold results of `substitute` or `mark_status_keys`.

    Returns:
      One that a rule may return.
    """
    paths = _paths_of(info) + [
        item
        for value in role_of(info.attributes).values()
        for item in (value if type(value) == "list" else [value])
        if type(item) == "string"
    ]
    text = "".join(paths)
    if not has_status_keys(text) and _STABLE not in text:
        return info
    keys = marked_keys(text)
    reserved = {_KEY: keys}
    if any([mark_keys(as_written(path), keys) != path for path in paths]):
        reserved[_PIECES] = {}
        for path in paths:
            pieces = path.split(_MARK)
            if reserved[_PIECES].setdefault(as_written(path), pieces) != pieces:
                fail("Two paths are written {}, with a status key in one where the other has text. Put them in two targets".format(repr(as_written(path))))
    return _converted(info, as_written, info.attributes | reserved)

def _marked_path(path, keys, pieces):
    if pieces:
        # Another rule may have moved the path into a directory.
        for start in range(len(path)):
            if (start == 0 or path[start - 1] == "/") and path[start:] in pieces:
                return mark_keys(path[:start], keys) + _MARK.join(pieces[path[start:]])
    return mark_keys(path, keys)

def marked(info):
    """The reverse of `published`, also for what another rule has made of its result.

    Args:
      info: A provider of files, directories or a symlink.

    Returns:
      One for our own use.
    """
    attributes = getattr(info, "attributes", None) or {}
    keys = attributes.get(_KEY)
    if keys == None:
        # That rule may have kept the paths, and given them attributes of its own.
        keys = {_STABLE[1:] + piece.partition("}")[0] + "?": None for piece in "".join(_paths_of(info)).split(_STABLE)[1:]}
        if not keys:
            return info
    own = {name: value for name, value in attributes.items() if name not in (_KEY, _PIECES)}
    return _converted(info, lambda path: _marked_path(path, keys, attributes.get(_PIECES)), own)

def marked_group(group):
    """`marked` for one result of `content_groups`."""
    return struct(**{field: [(marked(info), origin) for info, origin in getattr(group, field)] for field in ("pkg_dirs", "pkg_files", "pkg_symlinks")})
