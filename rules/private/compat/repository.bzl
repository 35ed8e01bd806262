"""The compat repositories: the real module, whole, with our rules at the load paths of its own."""

load(":load_paths.bzl", "ALIASES", "COSTLY_PATHS", "DEPENDENCIES", "LOAD_PATHS", "PEER_RULES", "REAL_PROVIDERS", "UNNAMED_ALIASES")
load(":mirror.bzl", "write_build_files")
load(":real_module.bzl", "BUILD_FILE_NAMES", "label_of", "package_of", "read_module", "vocabulary_of")
load(":real_parts.bzl", "write_real_parts")
load(":source.bzl", "exported_names", "is_identifier", "literals_in")
load(":tar_release.bzl", "read_tar_release")

_BOUNDARY_FILES = ["MODULE.bazel", "REPO.bazel", "WORKSPACE", "WORKSPACE.bazel"]

# Each macro gets a function of its own, since Starlark takes one that is on the stack twice for recursion.
# A new rule's kind is the name of the first global that it is assigned to, so a list holds it until then.
_REPLACEMENT = """
_held_{0} = [_own_symbol("{0}", _REAL)]

def _call_{0}(*args, **kwargs):
    call = _choose("{0}", _{0}, _REAL, args, kwargs)
    return call.function(*call.args, **call.kwargs)

{0} = _call_{0} if _needs_choice("{0}", _held_{0}[0], _REAL) else _held_{0}[0]
_{0} = _held_{0}[0]"""

def _load_line(label, symbols):
    return 'load("{}", {})'.format(label, ", ".join(['_real_{0} = "{0}"'.format(name) for name in symbols]))

def _exports(module, path):
    return exported_names(module.sources[path]) if module and path in module.sources else []

def _forwarding_file(module, path):
    symbols = _exports(module, path)
    return ([_load_line(label_of(module, path), symbols)] if symbols else []) + ["{0} = _real_{0}".format(name) for name in symbols]

def _version_of(module):
    """As rules_pkg states it."""
    source = module and module.sources.get("version.bzl")
    return (literals_in(source, source.definitions.get("version", "")) + [""])[0] if source else ""

def _replacing_file(repository_ctx, module, tar_release, path, replaced):
    attr = repository_ctx.attr
    symbols = _exports(module, path)
    others = [name for name in symbols if name not in replaced]
    if path in COSTLY_PATHS and not attr.named_by and not others:
        symbols = []
    loads = ['load("{}", _choose = "choose", _needs_choice = "needs_choice", _own_symbol = "own_symbol")'.format(Label(":replacements.bzl"))]
    if symbols:
        loads.append(_load_line(label_of(module, path), symbols))

    fields = []
    for provider_path, provider_name in [REAL_PROVIDERS[name] for name in replaced if name in REAL_PROVIDERS]:
        if provider_name in _exports(module, provider_path):
            source = module.sources[provider_path]
            fields = [text for text in literals_in(source, source.definitions[provider_name]) if is_identifier(text)]
            if provider_name not in symbols:
                loads.append(_load_line(label_of(module, provider_path), [provider_name]))
                symbols = symbols + [provider_name]

    parts = path in PEER_RULES and write_real_parts(repository_ctx, module, path, PEER_RULES[path], tar_release.toolchain_types)
    if parts:
        loads.append('load("{}", _theirs = "theirs")'.format(parts))

    vocabulary = vocabulary_of(module, path) if _exports(module, path) else struct(attributes = [], words = [])
    real = {
        "attributes": repr(vocabulary.attributes),
        "is_named": repr(bool(attr.named_by)),
        "module_name": repr(attr.module_name),
        "named_by": repr(attr.named_by),
        "path": repr(path),
        "provider_fields": repr(fields),
        "symbols": "{" + ", ".join(['"{0}": _real_{0}'.format(name) for name in symbols]) + "}",
        "tar_release": repr(tar_release),
        "theirs": "_theirs" if parts else "None",
        "version": repr(_version_of(module)),
        "words": repr(vocabulary.words),
    }
    return (
        loads +
        ["", "_REAL = struct("] + ["    {} = {},".format(*field) for field in real.items()] + [")"] +
        [_REPLACEMENT.format(name) for name in replaced] +
        ["{0} = _real_{0}".format(name) for name in others]
    )

def _compat_repository_impl(repository_ctx):
    attr = repository_ctx.attr
    module = read_module(repository_ctx, Label(attr.real)) if attr.real else None
    tar_release = read_tar_release(repository_ctx, attr.module_name, module)
    written = {path: _replacing_file(repository_ctx, module, tar_release, path, names) for path, names in LOAD_PATHS[attr.module_name].items()}
    packages = {path.rpartition("/")[0]: {} for path in written} | ALIASES.get(attr.module_name, {})
    if not attr.named_by:
        for package, aliases in UNNAMED_ALIASES.get(attr.module_name, {}).items():
            packages[package] = packages[package] | aliases

    for path, file in module.files.items() if module else []:
        if path in written or path in _BOUNDARY_FILES or file.basename in BUILD_FILE_NAMES or package_of(module, path) == None:
            continue
        if path.endswith(".bzl"):
            written[path] = _forwarding_file(module, path)
        else:
            repository_ctx.symlink(file, path)
    for path, lines in written.items():
        repository_ctx.file(path, "\n".join(lines + [""]), executable = False)
    write_build_files(repository_ctx, module, packages)

_compat_repository = repository_rule(
    implementation = _compat_repository_impl,
    attrs = {
        "module_name": attr.string(doc = "A key of `LOAD_PATHS`.", mandatory = True),
        "named_by": attr.string_list(doc = "The modules that named the real one. The root module is there as `\"\"` too."),
        "real": attr.string(doc = "A canonical label in the real module, or empty. Not a label, since it need not exist."),
    },
)

WRAP = tag_class(
    doc = """Names the real module behind a compat repository. Whatever we do not replace or cannot do comes from it.

Only the targets of a module that has this tag follow the habits of the real module's release.""",
    attrs = {
        "module": attr.label(doc = "The real module, as `@` and the `repo_name` of its `bazel_dep`.", mandatory = True),
        "name": attr.string(doc = "The compat repository.", mandatory = True, values = LOAD_PATHS.keys()),
    },
)

def _named_modules(module_ctx):
    named = {}
    for user in module_ctx.modules:
        own = {}
        for tag in user.tags.wrap:
            if tag.name in own:
                fail("compat.wrap names a module for {} twice".format(repr(tag.name)), tag)

            # A compat repository that wrapped itself would otherwise be reported as a cycle.
            if tag.module.repo_name.startswith(Label(":BUILD").repo_name) and "compat" in tag.module.repo_name:
                fail("compat.wrap needs the real module: give its bazel_dep a repo_name, and name that", tag)
            own[tag.name] = tag.module
        named = own | named
    return named

def compat_repositories(module_ctx):
    """Implements the `compat` extension.

    Args:
      module_ctx: The extension's context.

    Returns:
      The extension's metadata.
    """
    named = _named_modules(module_ctx)
    for name in LOAD_PATHS:
        real = named.get(name) or DEPENDENCIES.get(name)
        users = [user for user in module_ctx.modules if name in [tag.name for tag in user.tags.wrap]]
        named_by = [user.name for user in users] + ["" for user in users if user.is_root]
        _compat_repository(name = name, module_name = name, real = str(real) if real else "", named_by = named_by)
    return module_ctx.extension_metadata(reproducible = True)
