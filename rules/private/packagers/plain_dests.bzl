"""Where pkg_tar and pkg_zip put the files of a target that is not a layout rule.

These are rules_pkg's rules, oddities included: a dest keeps the slash that followed the part that was
cut, and both `remap_paths` and a tar's order depend on that slash.
"""

def plain_placement(package, strip_prefix, remap_paths):
    """Gathers what `stripped_dest` and `remapped` need.

    Args:
      package: The packaging target's package.
      strip_prefix: The attribute of that name.
      remap_paths: The attribute of that name.

    Returns:
      A struct.
    """
    if not strip_prefix:
        prefix = None
    elif strip_prefix.startswith("/"):
        prefix = strip_prefix[1:]
    else:
        below = "" if strip_prefix == "." else strip_prefix.removeprefix("./")
        prefix = "/".join([part for part in (package, below) if part])
    return struct(package = package, prefix = prefix, remaps = remap_paths.items())

def stripped_dest(file, placement):
    """The dest of a file before `remap_paths`.

    Args:
      file: The File.
      placement: From `plain_placement`.

    Returns:
      The dest.
    """
    path = file.short_path
    if path.startswith("../"):
        path = "external" + path[2:]
    prefix = placement.prefix
    if prefix == None:
        return path[max(path.rfind("/"), 0):]
    if not prefix or not path.startswith(prefix):
        return path
    ends_on_a_segment = prefix.rpartition("/")[2] in path.split("/")
    return path[len(prefix if ends_on_a_segment else placement.package):]

def remapped(dest, placement):
    """Applies the first key of `remap_paths` that starts the dest.

    Args:
      dest: From `stripped_dest`.
      placement: From `plain_placement`.

    Returns:
      The dest.
    """
    for old, new in placement.remaps:
        if dest.startswith(old):
            return new + dest[len(old):]
    return dest

def missed_remaps(files, placement, has_runfiles):
    """Finds the keys of `remap_paths` that do nothing for want of a leading slash.

    Args:
      files: A depset of the Files that are placed.
      placement: From `plain_placement`.
      has_runfiles: Whether their runfiles are placed beside them.

    Returns:
      A warning for each such key.
    """
    keys = [old for old, _ in placement.remaps if not old.startswith("/")]
    dests = [stripped_dest(file, placement) for file in files.to_list()] if keys else []
    dests += [dest + ".runfiles/" for dest in dests if has_runfiles]
    return [
        "remap_paths: the key {} matches nothing, since the paths start with a slash; write {}".format(repr(key), repr("/" + key))
        for key in keys
        if not any([dest.startswith(key) for dest in dests]) and
           any([dest.startswith("/" + key) or (dest.endswith(".runfiles/") and ("/" + key).startswith(dest)) for dest in dests])
    ]
