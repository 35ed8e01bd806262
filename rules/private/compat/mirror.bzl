"""Writes the BUILD files of a compat repository, which give every target of the real module. stand_ins.bzl says how."""

load(":real_module.bzl", "package_of", "resolve_load")
load(":real_parts.bzl", "libraries_of_real_parts")
load(":source.bzl", "called_name", "is_identifier", "unmask", "words_in")
load(":stand_ins.bzl", "needs_stand_in")

# The package that holds the copies of the real module's .bzl files, for the BUILD files alone to load.
_COPIES = "_compat"

_STAND_INS = """\
load("{skylib}", "bzl_library")
load("{stand_ins}", _stand_ins = "stand_ins")

stand_ins = _stand_ins({repository}, bzl_library, {libraries})
"""
_LOAD_STAND_INS = 'load("//{}:stand_ins.bzl", _stand_ins = "stand_ins")'.format(_COPIES)
_PACKAGE = 'package(default_visibility = ["//visibility:public"])'

def _loads(module, path):
    """The file's `load` lines, and the lines that bind the loaded names to their stand-ins."""
    loads = [_LOAD_STAND_INS]
    bindings = []
    for statement in module.sources[path].loads:
        loaded = resolve_load(module, path, statement.label)
        label = "//{}:real/{}".format(_COPIES, loaded.path) if loaded.path else loaded.label
        for local, exported in statement.symbols.items():
            loads.append("load({}, _loaded_{} = {})".format(repr(label), local, repr(exported)))
            value = ("_loaded_{}" if loaded.path else "_stand_ins.foreign(_loaded_{})").format(local)
            bindings.append(("{} = _stand_ins.library({})" if exported == "bzl_library" else "{} = {}").format(local, value))
    return loads, bindings

def _is_free(source, name):
    return name not in source.definitions and not [None for statement in source.loads if name in statement.symbols]

def _bzl_copy(module, path):
    source = module.sources[path]
    loads, bindings = _loads(module, path)
    bindings += ["{0} = _stand_ins.{0}".format(name) for name in ("macro", "native", "rule", "visibility") if _is_free(source, name)]
    return loads + bindings + [unmask(source, code) for code in source.statements]

def _build_file_copy(module, path):
    source = module.sources[path]
    loads, bindings = _loads(module, path)
    statements = [code for code in source.statements if called_name(code) != "package"]
    used = {word: None for word in words_in("\n".join(statements)) if is_identifier(word) and word != "package"}
    bindings += ['{0} = _stand_ins.builtin("{0}")'.format(name) for name in used if needs_stand_in(name) and _is_free(source, name)]
    return loads, bindings + [unmask(source, code) for code in statements]

def write_build_files(repository_ctx, module, packages):
    """Writes a BUILD file for each package of the real module, and for each of ours.

    Args:
      repository_ctx: The context of the compat repository's rule.
      module: A result of `read_module`, or None.
      packages: For each package in which we have files or targets: a dict of the aliases that lead to our own targets.
    """

    def write(path, lines):
        repository_ctx.file(path, "\n".join(lines + [""]), executable = False)

    write(_COPIES + "/BUILD.bazel", [])
    write(_COPIES + "/stand_ins.bzl", [_STAND_INS.format(
        skylib = Label("@bazel_skylib//:bzl_library.bzl"),
        stand_ins = Label(":stand_ins.bzl"),
        repository = repr(module.repository if module else None),
        libraries = repr([str(Label("//rules:defs"))] + libraries_of_real_parts(repository_ctx)),
    )])
    for path in module.sources if module else []:
        if path.endswith(".bzl") and package_of(module, path) != None:
            write("{}/real/{}".format(_COPIES, path), _bzl_copy(module, path))

    real_packages = module.packages if module else {}
    for package in real_packages | packages:
        path = real_packages.get(package)
        loads, statements = _build_file_copy(module, path) if path else ([_LOAD_STAND_INS], [])
        ours = ['_stand_ins.alias("{}", "{}")'.format(name, actual) for name, actual in packages.get(package, {}).items()]
        write(path or (package + "/BUILD.bazel").lstrip("/"), loads + [_PACKAGE] + ours + statements + ["_stand_ins.export_files()"])
