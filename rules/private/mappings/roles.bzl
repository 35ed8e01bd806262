"""What an entry is, such as a unit or a library. worker/model/roles.ts has the kinds and their fields.

A role travels as one reserved attribute, so that any rule that groups, moves or rewrites a layout passes it on.
"""

_KEY = "pkg_role"

# In a manifest's line without the key, the worker may take one of these for a role.
_OLDER_KEYS = ["account", "binary", "document", "library", "service"]

def with_role(attributes, kind, **fields):
    """The attributes of a `PackageFilesInfo` whose files have this role."""
    return attributes | {_KEY: {"kind": kind} | fields}

def role_of(attributes):
    """The role in such attributes, as a dict with `kind` and its fields. It is empty if there is none."""
    return attributes.get(_KEY) or {}

def manifest_attributes(attributes):
    """The attributes as a manifest holds them, where none of the user's can pass for a role."""
    return {_KEY: None} | attributes if any([name in attributes for name in _OLDER_KEYS]) else attributes
