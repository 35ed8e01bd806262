"""What a macro passes on to the further targets that it makes."""

_SHARED = ["applicable_licenses", "compatible_with", "package_metadata", "tags", "target_compatible_with", "testonly", "visibility"]

def helper_attributes(kwargs):
    """Those of a macro's attributes that are common to all rules, and that all of its targets should have."""
    return {name: value for name, value in kwargs.items() if name in _SHARED}
