"""The symbols that the compat repositories take from us, and the choice between our rule and the real one.

`real` is what repository.bzl found at one load path of the real module: a struct with its `symbols` there, the
`attributes` and `words` in its source, the `provider_fields` of the provider that goes with them, its `module_name`,
whether any module named it (`is_named`) and which (`named_by`), the `path`, its `version`, its `tar_release`, and
`theirs` for `either_rule`.
"""

load("@bazel_skylib//lib:partial.bzl", "partial")
load("//rules:copy_to_directory.bzl", "DirectoryPathInfo", "copy_to_directory", "copy_to_directory_bin_action", "copy_to_directory_lib")
load("//rules:deb.bzl", "pkg_deb")
load("//rules:expand_make_vars.bzl", "expand_locations", "expand_variables")
load("//rules:expand_template.bzl", "expand_template", "expand_template_rule")
load("//rules:install.bzl", "pkg_install")
load(
    "//rules:mappings.bzl",
    "REMOVE_BASE_DIRECTORY",
    "filter_directory",
    "pkg_attributes",
    "pkg_filegroup",
    "pkg_files",
    "pkg_mkdirs",
    "pkg_mklink",
    "strip_prefix",
)
load("//rules:mtree.bzl", "mtree_mutate", "mtree_spec", "mutate", "tar", "tar_lib", "tar_rule")
load("//rules:package_variables.bzl", "add_ctx_variables")
load(
    "//rules:providers.bzl",
    "PackageArtifactInfo",
    "PackageDirsInfo",
    "PackageFilegroupInfo",
    "PackageFilesInfo",
    "PackageSymlinkInfo",
    "PackageVariablesInfo",
)
load("//rules:rpm.bzl", "PackageSubRPMInfo", "pkg_rpm", "pkg_sub_rpm", "pkg_tar2rpm")
load("//rules:stamping.bzl", "STAMP_ATTRS", "maybe_stamp")
load("//rules:tar.bzl", "pkg_tar")
load("//rules:verify_archive.bzl", "verify_archive_test")
load("//rules:zip.bzl", "pkg_zip")
load("//rules/private/copy:copy_to_directory.bzl", "copy_to_directory_impl", "has_worker")
load("//rules/private/mappings:mappings.bzl", "PKG_FILEGROUP_ATTRS", "pkg_filegroup_impl")
load("//rules/private/mappings:pkg_files.bzl", "PKG_FILES_ATTRS", "pkg_files_impl")
load("//rules/private/packagers:old_releases.bzl", "LAST_LAYOUT_CHANGE", "is_older")
load("//rules/private/packagers:rpm.bzl", "PKG_RPM_ATTRS", "PKG_SUB_RPM_ATTRS", "pkg_rpm_impl", "pkg_sub_rpm_impl")
load("//rules/private/packagers:tar2rpm.bzl", "PKG_TAR2RPM_ATTRS", "pkg_tar2rpm_impl")
load("//rules/private/stamping:stamp.bzl", "has_own_stamp_flag")
load(":either_rule.bzl", "either_rule")
load(":fallback.bzl", "FALLBACK_TAG", "PARAMETERS", "has_fallback_tag", "has_obstacles", "is_new_attribute", "obstacle", "unknown_parameters")
load(":load_paths.bzl", "PEER_RULES")
load(":unsupported.bzl", "COMMON_ATTRIBUTES", "unsupported")

_OURS = {
    "PackageArtifactInfo": PackageArtifactInfo,
    "PackageDirsInfo": PackageDirsInfo,
    "PackageFilegroupInfo": PackageFilegroupInfo,
    "PackageFilesInfo": PackageFilesInfo,
    "PackageSubRPMInfo": PackageSubRPMInfo,
    "PackageSymlinkInfo": PackageSymlinkInfo,
    "PackageVariablesInfo": PackageVariablesInfo,
    "REMOVE_BASE_DIRECTORY": REMOVE_BASE_DIRECTORY,
    "STAMP_ATTRS": STAMP_ATTRS,
    "add_ctx_variables": add_ctx_variables,
    "copy_to_directory": copy_to_directory,
    "copy_to_directory_bin_action": copy_to_directory_bin_action,
    "copy_to_directory_lib": copy_to_directory_lib,
    "expand_locations": expand_locations,
    "expand_template": expand_template,
    "expand_template_rule": expand_template_rule,
    "expand_variables": expand_variables,
    "filter_directory": filter_directory,
    "maybe_stamp": maybe_stamp,
    "mtree_mutate": mtree_mutate,
    "mtree_spec": mtree_spec,
    "mutate": mutate,
    "pkg_attributes": pkg_attributes,
    "pkg_deb": pkg_deb,
    "pkg_filegroup": pkg_filegroup,
    "pkg_files": pkg_files,
    "pkg_install": pkg_install,
    "pkg_mkdirs": pkg_mkdirs,
    "pkg_mklink": pkg_mklink,
    "pkg_rpm": pkg_rpm,
    "pkg_sub_rpm": pkg_sub_rpm,
    "pkg_tar": pkg_tar,
    "pkg_tar2rpm": pkg_tar2rpm,
    "pkg_zip": pkg_zip,
    "strip_prefix": strip_prefix,
    "tar": tar,
    "tar_lib": tar_lib,
    "tar_rule": tar_rule,
    "verify_archive_test": verify_archive_test,
}

# These are parts for other people's rules, and must fit the real module's other parts. They run nothing on the worker.
_REAL_IF_NAMED = ["add_ctx_variables", "expand_locations", "expand_variables", "tar_lib"]

# A brace in any other field makes no valid package, so it may as well start a variable.
_PROSE = {"pkg_deb": ["description", "homepage", "license", "maintainer"], "pkg_rpm": ["description"]}

def _is_own_choice(real):
    """Whether the module whose BUILD file is being loaded has named the real one. Another's choice must not change its packages."""
    return native.module_name() in real.named_by

def _tagged(kwargs):
    return kwargs if has_fallback_tag(kwargs) else kwargs | {"tags": list(kwargs.get("tags") or []) + [FALLBACK_TAG]}

def _literal(real, names):
    """The value of `literal_attributes` for attributes in which rules_pkg fills variables only since 1.3."""
    return {module: names for module in real.named_by} if is_older(real.version, [1, 3]) else {}

def _literal_attrs(real, names):
    return {"_literal_attributes": attr.string_list_dict(default = _literal(real, names))}

def _with_prefix(ours, implementation, attrs, provider):
    def adapter(real):
        if not _literal(real, ["prefix"]):
            return ours
        attributes = attrs | _literal_attrs(real, ["prefix"])
        return rule(doc = "Ours, but braces in `prefix` are text.", implementation = implementation, attrs = attributes, provides = [provider])

    return adapter

def _path_providers(real):
    return [DirectoryPathInfo, real.symbols.get("DirectoryPathInfo", DirectoryPathInfo)]

def _copy_to_directory(real):
    # Early releases of bazel-lib 2 have a provider of their own, whose targets would otherwise be left out in silence.
    if _path_providers(real)[1] == DirectoryPathInfo:
        return copy_to_directory
    lib = copy_to_directory_lib
    return rule(doc = lib.doc, implementation = _copy_to_directory_lib(real).impl, attrs = lib.attrs, toolchains = lib.toolchains)

def _copy_to_directory_lib(real):
    def impl(ctx):
        if has_worker(ctx) or "copy_to_directory_lib" not in real.symbols:
            return copy_to_directory_impl(ctx, _path_providers(real))
        return real.symbols["copy_to_directory_lib"].impl(ctx)

    lib = copy_to_directory_lib
    return struct(attr_doc = lib.attr_doc, attrs = lib.attrs, doc = lib.doc, impl = impl, provides = lib.provides, toolchains = lib.toolchains)

def _copy_to_directory_bin_action(real):
    def action(ctx, *args, **kwargs):
        if "copy_to_directory_bin_action" in real.symbols and not has_worker(ctx):
            return real.symbols["copy_to_directory_bin_action"](ctx, *args, **kwargs)
        return copy_to_directory_bin_action(ctx, path_providers = _path_providers(real), *args, **kwargs)

    return action

def _maybe_stamp(real):
    theirs = real.symbols.get("maybe_stamp", maybe_stamp)

    def either(ctx):
        return maybe_stamp(ctx) if has_own_stamp_flag(ctx) else theirs(ctx)

    return either

def _mutate(real):
    def either(**kwargs):
        if "mtree_mutate" in real.symbols and (obstacle("mtree_mutate", kwargs) or unknown_parameters("mtree_mutate", kwargs)):
            return partial.make(real.symbols["mtree_mutate"], **_tagged(kwargs))
        return mutate(**_with_peer_defaults("mtree_mutate", real, kwargs))

    return either

def _pkg_sub_rpm(real):
    # A sub-package cannot know whether its parent falls back, so it gives the providers of both.
    theirs = real.symbols.get("PackageSubRPMInfo")
    if not theirs:
        return pkg_sub_rpm

    def impl(ctx):
        return pkg_sub_rpm_impl(ctx) + [theirs(**{field: getattr(ctx.attr, field, None) for field in real.provider_fields})]

    return rule(doc = "`pkg_sub_rpm`, for our `pkg_rpm` and the real one.", implementation = impl, attrs = PKG_SUB_RPM_ATTRS)

def _must_be_rule(symbol, real):
    """Not where the real one is a macro, or is there but cannot be reached in its parts."""
    return PEER_RULES.get(real.path) == symbol and (real.theirs != None or symbol not in real.symbols)

def _tar_rule(real):
    if not _must_be_rule("tar_rule", real) or not real.theirs:
        return tar_rule
    return either_rule("tar_rule", tar_lib.implementation, tar_lib.attrs, real.theirs)

def _pkg_rpm(real):
    if not _must_be_rule("pkg_rpm", real):
        return pkg_rpm
    attrs = PKG_RPM_ATTRS | {"auto_dependencies": attr.bool(doc = "As on our `pkg_rpm`, but on, as with rpmbuild.", default = True)}
    return either_rule("pkg_rpm", pkg_rpm_impl, attrs | _literal_attrs(real, _PROSE["pkg_rpm"]), real.theirs)

def _pkg_tar2rpm(real):
    if not _must_be_rule("pkg_tar2rpm", real):
        return pkg_tar2rpm
    attrs = PKG_TAR2RPM_ATTRS | {
        "out": attr.string(doc = "The package, `<name>.rpm` by default."),
        "tar2rpm": attr.label(doc = "A converter of your own, for the real rule.", allow_files = True, executable = True, cfg = "exec"),
    }
    return either_rule("pkg_tar2rpm", pkg_tar2rpm_impl, attrs, real.theirs, outputs = lambda name, out: {"out": out or name + ".rpm"})

_ADAPTERS = {
    "STAMP_ATTRS": lambda real: real.symbols.get("STAMP_ATTRS", STAMP_ATTRS),
    "copy_to_directory": _copy_to_directory,
    "copy_to_directory_bin_action": _copy_to_directory_bin_action,
    "copy_to_directory_lib": _copy_to_directory_lib,
    "maybe_stamp": _maybe_stamp,
    "mutate": _mutate,
    "pkg_filegroup": _with_prefix(pkg_filegroup, pkg_filegroup_impl, PKG_FILEGROUP_ATTRS, PackageFilegroupInfo),
    "pkg_files": _with_prefix(pkg_files, pkg_files_impl, PKG_FILES_ATTRS, PackageFilesInfo),
    "pkg_rpm": _pkg_rpm,
    "pkg_sub_rpm": _pkg_sub_rpm,
    "pkg_tar2rpm": _pkg_tar2rpm,
    "tar_rule": _tar_rule,
}

def own_symbol(symbol, real):
    """Our value for a symbol of the real module. A .bzl file must assign it to a global, since it may be a new rule."""
    if symbol in _REAL_IF_NAMED and real.is_named and symbol in real.symbols:
        return real.symbols[symbol]
    return _ADAPTERS[symbol](real) if symbol in _ADAPTERS else _OURS[symbol]

def needs_choice(symbol, ours, real):
    """Whether calls must go through `choose`. A rule stays a rule where it can, for `inherit_attrs` and `parent`.

    Args:
      symbol: The symbol's name.
      ours: The result of `own_symbol`.
      real: See the top of this file.

    Returns:
      A bool.
    """
    if symbol not in PARAMETERS or _must_be_rule(symbol, real):
        return False
    if type(ours) != "rule" or has_obstacles(symbol):
        return True
    if symbol not in real.symbols:
        return not PEER_RULES
    return any([is_new_attribute(name) for name in real.attributes])

def _real_can_take(symbol, real, kwargs):
    # A module that the user did not name may be an old release, whose refusal would stop the whole BUILD file.
    return symbol in real.symbols and (real.is_named or all([name in real.words or name in COMMON_ATTRIBUTES for name in kwargs]))

def _without_unset(kwargs, is_taken):
    """A macro that inherits from `either_rule` passes on the attributes of both rules, with None for those that are unset."""
    return {name: value for name, value in kwargs.items() if value != None or is_taken(name)}

def _compresses_when_optimizing(real, kwargs):
    if not _is_own_choice(real):
        return real.module_name == "tar.bzl"
    guess = real.tar_release.compresses_when_optimizing
    if not real.tar_release.is_clear:
        # buildifier: disable=print
        print("//{}:{}: warning: it is not clear from the source of {} whether its `tar` compresses under -c opt. This one {}. Set `compress` to be sure".format(
            native.package_name(),
            kwargs.get("name", ""),
            real.module_name,
            "uses gzip there" if guess else "does not",
        ))
    return guess

def _with_peer_defaults(symbol, real, kwargs):
    if symbol in _PROSE and _literal(real, _PROSE[symbol]):
        kwargs = kwargs | {"literal_attributes": _literal(real, _PROSE[symbol])}
    if symbol == "pkg_rpm":
        defaults = {"auto_dependencies": True, "unique_paths": _is_own_choice(real)}
        return kwargs | {name: value for name, value in defaults.items() if kwargs.get(name) == None}
    if symbol == "mtree_mutate" and _is_own_choice(real):
        return {"package_dir_entries": real.tar_release.package_dir_entries, "verbatim": True} | kwargs
    if symbol == "tar" and "compress" not in kwargs:
        return kwargs if _compresses_when_optimizing(real, kwargs) else {"compress": ""} | kwargs
    if symbol in ("pkg_tar", "pkg_zip") and _is_own_choice(real) and is_older(real.version, LAST_LAYOUT_CHANGE):
        return kwargs | {"named_release": real.version}
    return kwargs

# buildifier: disable=unnamed-macro
def choose(symbol, ours, real, args, kwargs):
    """Decides who declares a target.

    Args:
      symbol: The name of the rule or macro.
      ours: The result of `own_symbol`.
      real: See the top of this file.
      args: The positional arguments of the call.
      kwargs: Its keyword arguments.

    Returns:
      A struct: the `function` to call, and its `args` and `kwargs`.
    """
    unknown = unknown_parameters(symbol, kwargs)
    if unknown or obstacle(symbol, kwargs) or has_fallback_tag(kwargs):
        theirs = _without_unset(kwargs, lambda name: name in real.words or name in COMMON_ATTRIBUTES)
        if _real_can_take(symbol, real, theirs):
            return struct(function = real.symbols[symbol], args = args, kwargs = _tagged(theirs))

    # The real verify_archive_test drops what it does not know, and so does ours.
    if unknown and symbol != "verify_archive_test":
        message = "{} has no attribute {} here. If the real {} has, name that module with compat.wrap in MODULE.bazel".format(
            symbol,
            ", ".join(["`{}`".format(name) for name in unknown]),
            real.module_name,
        )
        return struct(function = unsupported, args = [args[0] if args else kwargs["name"], message, kwargs], kwargs = {})
    return struct(function = ours, args = args, kwargs = _with_peer_defaults(symbol, real, _without_unset(kwargs, lambda name: name in PARAMETERS[symbol])))
