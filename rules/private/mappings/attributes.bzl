"""The attributes of entries: an open set, carried as JSON text because a rule's attribute cannot hold mixed types."""

_TYPES = {
    "capabilities": "string",
    "config": "bool",
    "gid": "int",
    "modes": "dict",
    "mtime": "int",
    "owned": "bool",
    "purge": "bool",
    "runpath": "list",
    "stamp": "bool",
    "uid": "int",
    "xattrs": "dict",
    "zip_compression": "string",
}

def pkg_attributes(
        mode = None,
        user = None,
        group = None,
        uid = None,
        gid = None,
        modes = None,
        mtime = None,
        xattrs = None,
        capabilities = None,
        zip_compression = None,
        stamp = None,
        strip = None,
        runpath = None,
        config = None,
        owned = None,
        moved_from = None,
        purge = None,
        **kwargs):
    """Makes the `attributes` of a layout rule. A format ignores those that it cannot store.

    Args:
      mode: An octal mode such as `"0644"`, or `"source"`: 0755 if the source is executable, else 0644. `"content"` gives 0755 to programs and scripts.
      user: The owner's name.
      group: The group's name.
      uid: The owner's number.
      gid: The group's number.
      modes: For files inside a tree or among runfiles, a dict from a glob of the path within that directory to a mode. The first match wins over `mode`.
      mtime: A fixed time in seconds since 1970, which stamping does not change. `"content"` gives one that follows from the file's bytes.
      xattrs: Extended attributes, a dict from name to text.
      capabilities: File capabilities as `setcap` takes them, such as `"cap_net_bind_service=+ep"`.
      zip_compression: A `compression_type` of pkg_zip, for these files alone.
      stamp: Whether `{{KEY}}` in the files' content is replaced from the workspace status.
      strip: `"debug"` takes the debug information out of ELF files, `"all"` their symbols too, and `"none"` nothing, even with `dbgsym`.
      runpath: The directories in which ELF files look for libraries, such as `["$ORIGIN/../lib"]`. An empty list removes them.
      config: Whether an administrator's edits survive an upgrade: a deb's conffile, and an rpm's `%config(noreplace)`.
      owned: Whether an rpm owns the directories that hold these files, but for the system's, so that removal leaves nothing.
      moved_from: A configuration file's path in an earlier version, or a list of such paths. An upgrade carries an administrator's edits from there. A path that ends in `/` gets the file's name. It implies `config`.
      purge: Whether purging a deb removes these directories with all that is in them.
      **kwargs: Any others, such as `rpm_filetag`.

    Returns:
      A JSON object, as text.
    """
    named = dict(
        mode = mode or None,
        user = user or None,
        group = group or None,
        uid = uid,
        gid = gid,
        modes = modes,
        mtime = mtime,
        xattrs = xattrs,
        capabilities = capabilities,
        zip_compression = zip_compression,
        stamp = stamp,
        strip = strip,
        runpath = runpath,
        config = True if moved_from and config == None else config,
        owned = owned,
        moved_from = moved_from or None,
        purge = purge,
    )
    attributes = {name: value for name, value in named.items() if value != None}
    for name, value in attributes.items():
        expected = _TYPES.get(name, "string")
        if type(value) != expected and (name, value) != ("mtime", "content") and (name, type(value)) != ("moved_from", "list"):
            fail("pkg_attributes: {} must be of type {}, but is {}".format(name, expected, repr(value)))
    for name, id in (("user", "uid"), ("group", "gid")):
        if attributes.get(name, "").isdigit() and id not in attributes:
            # buildifier: disable=print
            print("pkg_attributes: {} = {} is a name, not a number. Did you mean {}?".format(name, repr(attributes[name]), id))
    if modes != None:
        # As pairs, since their order counts and JSON objects are written sorted.
        attributes["modes"] = modes.items()
    return json.encode(attributes | kwargs)

def merge_attributes(*sets):
    """Combines results of `pkg_attributes`. It fails if two of them give one attribute different values.

    `xattrs` and `modes` are combined key by key.

    Args:
      *sets: The results to combine.

    Returns:
      A JSON object, as text.
    """
    merged = {}
    for attributes in sets:
        for name, value in json.decode(attributes).items():
            if name in ("modes", "xattrs"):
                items = merged.setdefault(name, {})
                for key, item in dict(value).items():
                    _set_once(items, key, item, "{}[{}]".format(name, repr(key)))
            else:
                _set_once(merged, name, value, name)
    if "modes" in merged:
        merged["modes"] = merged["modes"].items()
    return json.encode(merged)

def _set_once(values, key, value, what):
    if values.setdefault(key, value) != value:
        fail("merge_attributes: {} is both {} and {}".format(what, repr(values[key]), repr(value)))

def attributes_attr(default_mode):
    """The `attributes` attribute of a layout rule."""
    return attr.string(doc = "From `pkg_attributes`. The mode defaults to {}.".format(default_mode), default = "{}")

def read_attributes(ctx, default_mode):
    """The `attributes` of a layout rule, as the dict that its provider holds.

    Args:
      ctx: The rule's context.
      default_mode: The mode if they have none.

    Returns:
      A dict.
    """
    attributes = json.decode(ctx.attr.attributes, default = None)
    if type(attributes) != "dict":
        fail("`attributes` must come from pkg_attributes(), but is {}".format(repr(ctx.attr.attributes)))
    return {"mode": default_mode} | attributes
