"""Finds the shared libraries of this build that a wheel's native code may need. The worker packs those that it does."""

load("//rules/private/mappings:manifest.bzl", "manifest_entry")

_LibrariesInfo = provider(doc = "The shared libraries in the runfiles of the native code behind a target.", fields = ["files"])

# A layout, or a rule that renames an extension as Python wants it, does not pass on its source's runfiles.
_SOURCES = ["src", "srcs"]

# Their files and runfiles are often many, and would be flattened for nothing.
_NOT_NATIVE = ["filegroup", "py_binary", "py_library"]

def _is_library(file):
    return not file.is_directory and (file.extension == "so" or ".so." in file.basename)

def _is_native(info):
    is_program = info.files_to_run and info.files_to_run.runfiles_manifest
    return is_program or any([_is_library(file) for file in info.files.to_list()])

def _targets_in(ctx, names):
    values = [getattr(ctx.rule.attr, name, None) for name in names]
    return [one for value in values for one in (value if type(value) in ("list", "dict") else [value]) if type(one) == "Target"]

def _libraries_impl(target, ctx):
    # A py_package picks its files from the runfiles of its `deps`, and has none itself.
    holders = _targets_in(ctx, ["deps"]) if ctx.rule.kind == "py_package" else [target]
    runfiles = depset(transitive = [one[DefaultInfo].default_runfiles.files for one in holders if one[DefaultInfo].default_runfiles])
    is_wanted = runfiles and ctx.rule.kind not in _NOT_NATIVE and _is_native(target[DefaultInfo])
    own = [file for file in runfiles.to_list() if _is_library(file)] if is_wanted else []
    return [_LibrariesInfo(files = depset(own, transitive = _files_of(_targets_in(ctx, _SOURCES))))]

def _files_of(targets):
    return [target[_LibrariesInfo].files for target in targets if _LibrariesInfo in target]

libraries_aspect = aspect(implementation = _libraries_impl, attr_aspects = _SOURCES, apply_to_generating_rules = True)

def library_entries(targets):
    """Manifest entries below `.libraries/`, for targets of attributes with `libraries_aspect`."""
    return [
        manifest_entry("file", ".libraries/{}/{}".format(index, file.basename), file.owner, src = file)
        for index, file in enumerate(depset(transitive = _files_of(targets)).to_list())
    ]
