"""Finds the shared libraries of this build that a wheel's native code may need. The worker packs those that it does."""

load("//rules/private/mappings:content.bzl", "label_text", "program_of")
load("//rules/private/mappings:manifest.bzl", "manifest_entry")

_LibrariesInfo = provider(
    doc = "Where the shared libraries of the native code behind a target are.",
    fields = {
        "collected": "As `runfiles`, for all that a `py_package` collects through this target.",
        "data": "The files in the `data` of a `py_library`.",
        "runfiles": "The runfiles of its native code, or of what that was made from.",
    },
)

# A layout, or a rule that renames an extension as Python wants it, does not pass on its source's runfiles.
_SOURCES = ["src", "srcs"]
_COLLECTED = ["data", "deps"]

# Their files and runfiles are often many, and would be flattened for nothing.
_NOT_NATIVE = ["filegroup", "py_binary", "py_library"]

def _is_library(file):
    return not file.is_directory and (file.extension == "so" or ".so." in file.basename)

def _is_native(info):
    return program_of(info).executable or any([_is_library(file) for file in info.files.to_list()])

def _targets_in(ctx, names):
    values = [getattr(ctx.rule.attr, name, None) for name in names]
    return [one for value in values for one in (value if type(value) in ("list", "dict") else [value]) if type(one) == "Target"]

def _libraries_impl(target, ctx):
    # A py_package picks its files from the runfiles of its `deps`, and has none itself.
    holders = _targets_in(ctx, ["deps"]) if ctx.rule.kind == "py_package" else [target]
    runfiles = depset(transitive = [one[DefaultInfo].default_runfiles.files for one in holders if one[DefaultInfo].default_runfiles])
    is_wanted = runfiles and ctx.rule.kind not in _NOT_NATIVE and _is_native(target[DefaultInfo])
    own = ([runfiles] if is_wanted else []) + _each("runfiles", _targets_in(ctx, _SOURCES))
    collects = ctx.rule.kind == "filegroup" or ctx.rule.kind.startswith("py_")
    collected = depset(transitive = own + (_each("collected", _targets_in(ctx, _COLLECTED + _SOURCES)) if collects else []))
    return [_LibrariesInfo(
        collected = collected,
        data = getattr(ctx.rule.files, "data", []) if ctx.rule.kind == "py_library" else [],
        runfiles = collected if is_wanted and ctx.rule.kind == "py_package" else depset(transitive = own),
    )]

def _each(field, targets):
    return [getattr(target[_LibrariesInfo], field) for target in targets if _LibrariesInfo in target]

libraries_aspect = aspect(implementation = _libraries_impl, attr_aspects = _SOURCES + _COLLECTED, apply_to_generating_rules = True)

def library_entries(targets):
    """Manifest entries below `.libraries/`, for targets of attributes with `libraries_aspect`."""
    runfiles = depset(transitive = _each("runfiles", targets)).to_list()
    return [
        manifest_entry("file", ".libraries/{}/{}".format(index, file.basename), file.owner, src = file)
        for index, file in enumerate([file for file in runfiles if _is_library(file)])
    ]

def _module_of(file):
    return file.basename.partition(".")[0]

def _left_out(label, extensions, inputs):
    files = inputs.to_list()

    # The wheel may have a renamed copy, or one in a tree.
    if any([file.is_directory for file in files]):
        return []
    packed = {_module_of(file): None for file in files if _is_library(file) or file.extension == "pyd"}
    return [
        "{}: {} is in its data, which a wheel does not take; add that file to deps, or use a py_package".format(label, file.short_path)
        for file in extensions
        if _module_of(file) not in packed
    ]

def left_out_warnings(targets, inputs):
    """Checks for `run_packager`, of the extensions that a `py_library` among `targets` has and that are not among `inputs`."""
    extensions = {
        label_text(target.label): [file for data in _each("data", [target]) for file in data if file.extension in ("pyd", "so")]
        for target in targets
    }
    return [(_left_out, label, files, inputs) for label, files in extensions.items() if files]
