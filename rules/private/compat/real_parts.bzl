"""Writes the files from which either_rule.bzl takes a real rule's implementation, attributes and toolchains."""

load(":real_module.bzl", "label_of", "resolve_load")
load(":source.bzl", "called_name", "exported_names", "literal_value", "unmask")

_PACKAGE = "_real_rule"

_HOLDER_BUILD = """\
load("{}", "bzl_library")
load(":holder.bzl", "holder")

bzl_library(name = "library", srcs = glob(["*.bzl"]), visibility = ["//visibility:public"])

holder(name = "holder", tags = ["manual"], visibility = ["//visibility:public"])
"""

_HOLDER = """\
load("{either_rule}", "holder_rule")
load("{label}", _real = "{symbol}")

theirs = struct(parts = {parts}, holder = Label(":holder"))
holder = holder_rule(theirs.parts)
"""

_PARTS_IN_PLACE_OF_RULE = """\
def rule(implementation, attrs = {}, toolchains = [], **_):
    return struct(implementation = implementation, attrs = attrs, toolchains = toolchains)"""

_PARTS_OF_TAR_LIB = "struct(implementation = _real.implementation, attrs = _real.attrs, toolchains = [config_common.toolchain_type(label, mandatory = False) for label in {}])"

def _is_made_by(source, name, function):
    return called_name(source.definitions.get(name, "").partition("=")[2]) == function

def _with_canonical_label(module, path, literal):
    text = literal_value(literal)
    is_label = text.startswith(("@", "//")) and "//" in text and " " not in text and not text.startswith(("//conditions:", "//visibility:"))
    return repr(resolve_load(module, path, text).label) if is_label else literal

def _copy_with_parts(module, path):
    """The file once more, with each rule left in its parts. Providers are known by identity, so they stay the real file's."""
    source = module.sources[path]
    providers = [name for name in exported_names(source) if _is_made_by(source, name, "provider")]
    loads = [(resolve_load(module, path, one.label).label, local, name) for one in source.loads for local, name in one.symbols.items()]
    loads += [(label_of(module, path), name, name) for name in providers]
    replaced = [source.definitions[name] for name in providers]
    moved = struct(literals = [_with_canonical_label(module, path, literal) for literal in source.literals])
    statements = [unmask(moved, code) for code in source.statements if code not in replaced]
    return "\n".join(['load("{}", {} = "{}")'.format(*line) for line in loads] + [_PARTS_IN_PLACE_OF_RULE] + statements + [""])

def libraries_of_real_parts(repository_ctx):
    """The labels of the `bzl_library` targets that `write_real_parts` has added."""
    return ["//{}:library".format(_PACKAGE)] if repository_ctx.path(_PACKAGE).exists else []

def write_real_parts(repository_ctx, module, path, symbol, toolchain_types):
    """Adds them to a compat repository, if the real module has that rule.

    Args:
      repository_ctx: The context of the compat repository's rule.
      module: A result of `read_module`, or None.
      path: The file that exports the rule.
      symbol: The rule's name.
      toolchain_types: Those of the real `tar`, which `tar_lib` does not list.

    Returns:
      The label of a .bzl file that exports `theirs` for `either_rule`, or None.
    """
    source = module and module.sources.get(path)
    if not source:
        return None
    if symbol == "tar_rule" and "tar_lib" in source.definitions:
        values = {"label": label_of(module, path), "parts": _PARTS_OF_TAR_LIB.format(toolchain_types), "symbol": "tar_lib"}
    elif _is_made_by(source, symbol, "rule") and not [None for one in module.sources.values() for code in one.statements if called_name(code) == "visibility"]:
        repository_ctx.file(_PACKAGE + "/parts.bzl", _copy_with_parts(module, path), executable = False)
        values = {"label": ":parts.bzl", "parts": "_real", "symbol": symbol}
    else:
        return None
    repository_ctx.file(_PACKAGE + "/holder.bzl", _HOLDER.format(either_rule = Label(":either_rule.bzl"), **values), executable = False)
    repository_ctx.file(_PACKAGE + "/BUILD.bazel", _HOLDER_BUILD.format(Label("@bazel_skylib//:bzl_library.bzl")), executable = False)
    return "//{}:holder.bzl".format(_PACKAGE)
