"""What a real module's BUILD files and macros call in a compat repository, in place of rules.

Only Bazel can tell which targets a BUILD file declares, so the compat repository runs that file. But a second copy of a
target would not do: toolchain types, flags and constraints are known by their labels. So each rule becomes a function
that declares an alias of the real target with that name.
"""

_PUBLIC = ["//visibility:public"]

# Another module's macro calls true rules. It runs under a name with this prefix, to show which names it derives.
_PROBE = "_probe_"

_NATIVE_RULES = """alias config_feature_flag config_setting constraint_setting constraint_value environment filegroup
genquery genrule label_flag label_setting platform proto_library starlark_doc_extract test_suite toolchain
toolchain_type""".replace("\n", " ").split(" ")
_LANGUAGES = ("cc_", "java_", "objc_", "py_", "sh_")

_IMPLICIT_OUTPUTS = {
    "cc_binary": ["%{name}.dwp", "%{name}.stripped"],
    "java_binary": ["%{name}.jar", "%{name}-src.jar", "%{name}_deploy.jar"],
    "java_library": ["lib%{name}.jar", "lib%{name}-src.jar"],
    "starlark_doc_extract": ["%{name}.binaryproto", "%{name}.textproto"],
}

# They describe the real package, and would be wrong for the aliases.
_WITHOUT_EFFECT = ["exports_files", "licenses", "package"]

_EMPTY_VALUES = {"<attr.bool>": False, "<attr.int>": 0, "<attr.string>": ""}

def needs_stand_in(name):
    """Whether a function of this name that Bazel gives to BUILD files must not run in a compat repository."""
    return name in _NATIVE_RULES or name in _WITHOUT_EFFECT or name == "package_group" or name.startswith(_LANGUAGES)

def _strings_in(value):
    return [str(item) for item in (value if type(value) in ("list", "tuple") else [value]) if type(item) in ("string", "Label")]

def _fields(value):
    # Bazel 7 gives every struct these two methods.
    return [name for name in dir(value) if name not in ("to_json", "to_proto")]

def _nothing(*_args, **_kwargs):
    pass

def _real_label(repository, name):
    return "@@{}//{}:{}".format(repository, native.package_name(), name)

def _alias(repository, text):
    name = text.rpartition(":")[2].replace(_PROBE, "")
    if not native.existing_rule(name):
        native.alias(name = name, actual = _real_label(repository, name), tags = ["manual"], visibility = _PUBLIC)

def _rule_stand_in(repository, output_attributes = ["out", "outs"], output_templates = []):
    def declare(name, **kwargs):
        outputs = [text for attribute in output_attributes for text in _strings_in(kwargs.get(attribute))]
        for template in output_templates:
            for key, value in (kwargs | {"name": name}).items():
                template = template.replace("%{" + key + "}", str(value))
            outputs.append(template)
        for target in [name] + outputs:
            _alias(repository, target)

    return declare

def _probed(value):
    if type(value) == "list":
        return [_PROBE + item if type(item) == "string" else item for item in value]
    return _PROBE + value.removeprefix(":") if type(value) == "string" else value

def _macro_stand_in(repository, function):
    def probe(*args, **kwargs):
        if type(kwargs.get("name")) != "string":
            return function(*args, **kwargs)
        known = {name: None for name in native.existing_rules()}
        result = function(*args, **(kwargs | {key: _probed(kwargs[key]) for key in ("name", "out", "outs") if key in kwargs}))
        for name in [name for name in native.existing_rules() if name not in known]:
            declared = native.existing_rule(name)
            implicit = [template.replace("%{name}", name) for template in _IMPLICIT_OUTPUTS.get(declared["kind"], [])]
            for text in [name] + implicit + _strings_in(declared.get("out")) + _strings_in(declared.get("outs")):
                if _PROBE in text:
                    _alias(repository, text)
        return result

    return probe

def _symbol_stand_in(repository, value):
    if type(value) in ("rule", "macro"):
        return _rule_stand_in(repository)
    return _macro_stand_in(repository, value) if type(value) == "function" else value

def _empty_value(attribute):
    kind = str(attribute)
    return [] if kind.endswith("_list>") else {} if kind.endswith("_dict>") else _EMPTY_VALUES.get(kind)

# buildifier: disable=unnamed-macro
def stand_ins(repository, bzl_library, library_deps):
    """Makes the stand-ins for one real module.

    Args:
      repository: The real module's canonical repository name.
      bzl_library: skylib's rule.
      library_deps: The libraries that the compat repository's .bzl files load besides the real module's.

    Returns:
      A struct. `native`, `rule`, `macro` and `visibility` replace Bazel's. `builtin(name)` replaces a function of BUILD
      files, `foreign(value)` a symbol of another module, and `library(function)` a `bzl_library`. `alias(name, actual)`
      takes a name before the real BUILD file can, and `export_files()` ends a BUILD file.
    """

    def package_group(name, **_kwargs):
        native.package_group(name = name, includes = [_real_label(repository, name)])

    def builtin(name):
        if name in _WITHOUT_EFFECT:
            return _nothing
        return package_group if name == "package_group" else _rule_stand_in(repository, output_templates = _IMPLICIT_OUTPUTS.get(name, []))

    def foreign(value):
        if type(value) != "struct":
            return _symbol_stand_in(repository, value)
        return struct(**{field: _symbol_stand_in(repository, getattr(value, field)) for field in _fields(value)})

    def rule(*_args, attrs = {}, outputs = None, **_kwargs):
        output_attributes = [name for name, attribute in attrs.items() if str(attribute).startswith("<attr.output")]
        declare = _rule_stand_in(repository, output_attributes, outputs.values() if type(outputs) == "dict" else [])

        # rules_pkg has a rule of its own for its one library.
        return lambda name, **kwargs: (library(declare) if name == "bzl_srcs" else declare)(name = name, **kwargs)

    def macro(implementation, attrs = {}, inherit_attrs = None, **_kwargs):
        def expand(**kwargs):
            unset = {name: _empty_value(attribute) for name, attribute in attrs.items()}
            implementation(**({"visibility": None} | unset | kwargs))

        return _rule_stand_in(repository) if inherit_attrs else expand

    def library(function):
        # A user's .bzl file loads our forwarding files, so a documentation tool needs them beside the real ones.
        def declare(name, **kwargs):
            deps = [_real_label(repository, name)] + library_deps
            bzl_library(name = name, srcs = native.glob(["**/*.bzl"], allow_empty = True), deps = deps, tags = ["manual"])
            function(name = name, **kwargs)

        return declare

    def export_files():
        files = [path for path in native.glob(["**"], allow_empty = True) if ":" not in path and "\\" not in path]
        native.exports_files([path for path in files if not native.existing_rule(path)], visibility = _PUBLIC)

    return struct(
        alias = lambda name, actual: native.alias(name = name, actual = actual),
        builtin = builtin,
        export_files = export_files,
        foreign = foreign,
        library = library,
        macro = macro,
        native = struct(**{name: builtin(name) if needs_stand_in(name) else getattr(native, name) for name in _fields(native)}),
        rule = rule,
        visibility = _nothing,
    )
