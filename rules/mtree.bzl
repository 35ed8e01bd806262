"""`tar` and the rules that write and edit its mtree(5) specification, as in tar.bzl."""

load("@bazel_skylib//lib:partial.bzl", "partial")
load("//rules/private/compat:unsupported.bzl", "may_be_set", "unsupported")
load("//rules/private/mtree:mutate.bzl", "AWK_PARAMETERS", "mtree_mutate_rule")
load("//rules/private/mtree:spec.bzl", "mtree_lines", _mtree_spec = "mtree_spec")
load("//rules/private/mtree:tar.bzl", _tar_lib = "tar_lib", _tar_rule = "tar_rule")

mtree_spec = _mtree_spec
tar_lib = _tar_lib
tar_rule = _tar_rule

_SHARED_ATTRIBUTES = [
    "compatible_with",
    "exec_compatible_with",
    "exec_properties",
    "restricted_to",
    "tags",
    "target_compatible_with",
    "testonly",
    "toolchains",
    "visibility",
]

def _pick(kwargs, names):
    return {name: kwargs[name] for name in names if name in kwargs}

def _as_text(value):
    return str(value) if type(value) == "int" else value

def mtree_mutate(name, mtree, srcs = None, mtime = None, owner = None, group = None, **kwargs):
    """Edits the entries of a specification, and writes them to `<name>.mtree`.

    Args:
      name: The target's name.
      mtree: The specification to edit.
      srcs: The targets that hold its files, for `preserve_symlinks`. One label or a list.
      mtime: The time of every entry, in seconds since 1970. A number or text.
      owner: The numeric user of every entry. A number or text.
      group: The numeric group of every entry. A number or text.
      **kwargs: `strip_prefix`, `package_dir`, `ownername`, `groupname`, `preserve_symlinks`, and Bazel's common attributes.
        `verbatim` and `package_dir_entries` (`"owned"`, `"root"` or `"none"`) make it edit as a release of tar.bzl does.
    """
    for parameter in AWK_PARAMETERS:
        if may_be_set(kwargs.pop(parameter, None)):
            message = (
                "`{}` is not supported, since mtree_mutate runs no awk. Run the script in a genrule, or name the real " +
                "tar.bzl with compat.wrap in MODULE.bazel, and load the rule from @tar.bzl"
            ).format(parameter)
            unsupported(name, message, kwargs, out = name + ".mtree")
            return
    mtree_mutate_rule(
        name = name,
        mtree = mtree,
        out = name + ".mtree",
        srcs = [srcs] if type(srcs) in ("string", "Label") else srcs,
        mtime = _as_text(mtime),
        owner = _as_text(owner),
        group = _as_text(group),
        **kwargs
    )

def mutate(**kwargs):
    """Makes the value of `tar`'s parameter `mutate`.

    Args:
      **kwargs: The parameters of `mtree_mutate`, without `name` and `mtree`.

    Returns:
      A skylib partial.
    """
    return partial.make(mtree_mutate, **kwargs)

def _mutated(name, mutation, mtree, tar_kwargs):
    if not partial.is_instance(mutation):
        fail("{}: `mutate` must be the result of mutate(...), not a {}".format(name, type(mutation)))

    # Another function may not take these.
    inherited = _pick(tar_kwargs, _SHARED_ATTRIBUTES + ["srcs"]) if mutation.function == mtree_mutate else {}
    inherited = {key: value for key, value in inherited.items() if key not in mutation.kwargs}
    partial.call(mutation, name = name + "__mutated", mtree = mtree, **inherited)
    return ":" + name + "__mutated"

def tar(name, mtree = "auto", mutate = None, include_runfiles = None, stamp = 0, stamp_defaults = None, **kwargs):
    """Packs the entries of an mtree(5) specification into a tar.

    Unless `compress` is given, it is `gzip` under `-c opt` and empty otherwise.

    Args:
      name: The target's name.
      mtree: `"auto"` to list `srcs` with `mtree_spec`, a list of lines, or the label of a specification. Lines get
        location and Make-variable expansion, and `{{KEY}}` in them becomes a workspace status value.
      mutate: The result of `mutate(...)`, to edit an `"auto"` specification.
      include_runfiles: Whether an `"auto"` specification lists the runfiles of programs. It does by default.
      stamp: Whether to read the workspace status: 1 always, 0 never, -1 when the build runs with `--stamp`.
      stamp_defaults: The values of status keys in an unstamped build.
      **kwargs: The attributes of `tar_rule`.
    """
    if mtree != "auto" and (mutate != None or include_runfiles != None):
        fail('{}: `mutate` and `include_runfiles` need mtree = "auto". Use mtree_mutate or mtree_spec instead'.format(name))
    spec = _pick(kwargs, _SHARED_ATTRIBUTES + ["srcs"]) | {
        "name": name + "_mtree",
        "out": name + "_mtree.txt",
        "stamp": stamp,
        "stamp_defaults": stamp_defaults,
    }
    if mtree == "auto":
        mtree_spec(include_runfiles = include_runfiles, **spec)
        mtree = ":" + spec["name"]
        if mutate != None:
            mtree = _mutated(name, mutate, mtree, kwargs)
    elif type(mtree) == "list":
        mtree_lines(lines = mtree, **spec)
        mtree = ":" + spec["name"]
    if "compress" not in kwargs:
        kwargs["compress"] = select({Label("//rules/private/mtree:opt"): "gzip", "//conditions:default": ""})

    # A macro that inherits from another `tar_rule` passes None for attributes that this one may lack.
    tar_rule(name = name, mtree = mtree, **{key: value for key, value in kwargs.items() if value != None})
