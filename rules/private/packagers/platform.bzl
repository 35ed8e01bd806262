"""What packages call the target platform. worker/model/architectures.ts has the whole table."""

# By Bazel's name: Debian's, and rpm's.
_PROCESSORS = {
    "aarch64": ("arm64", "aarch64"),
    "armv7": ("armhf", "armv7hl"),
    "ppc64le": ("ppc64el", "ppc64le"),
    "riscv64": ("riscv64", "riscv64"),
    "s390x": ("s390x", "s390x"),
    "x86_32": ("i386", "i686"),
    "x86_64": ("amd64", "x86_64"),
}

_SYSTEMS = ["freebsd", "linux", "macos", "windows"]

_PlatformNamesInfo = provider(doc = "The result of `target_platform`.", fields = ["cpu", "deb", "os", "rpm"])

# One target looks at the constraints for all packages, whose analysis each further label would slow.
PLATFORM_ATTRS = {"_platform_names": attr.label(default = Label("//rules/private/packagers:platform_names"))}

def _matching(ctx, names):
    for constraint, name in names.items():
        if ctx.target_platform_has_constraint(constraint[platform_common.ConstraintValueInfo]):
            return name
    return None

def _platform_names_impl(ctx):
    cpu = _matching(ctx, ctx.attr._processors)
    deb, rpm = _PROCESSORS.get(cpu, (None, None))
    return [_PlatformNamesInfo(os = _matching(ctx, ctx.attr._systems), cpu = cpu, deb = deb, rpm = rpm)]

platform_names = rule(
    doc = "Provides the names of the target platform.",
    implementation = _platform_names_impl,
    attrs = {
        "_processors": attr.label_keyed_string_dict(default = {"@platforms//cpu:" + name: name for name in _PROCESSORS}),
        "_systems": attr.label_keyed_string_dict(default = {"@platforms//os:" + name: name for name in _SYSTEMS}),
    },
)

def platform_variables(ctx):
    """The variables that name the target platform.

    Args:
      ctx: The rule's context. One without `PLATFORM_ATTRS` has none.

    Returns:
      A dict with those of `target_os`, `target_cpu` and `target_arch` that are known.
    """
    if not hasattr(ctx.attr, "_platform_names"):
        return {}
    platform = target_platform(ctx)
    names = {"target_arch": platform.deb, "target_cpu": platform.cpu, "target_os": platform.os}
    return {key: name for key, name in names.items() if name and key not in ctx.attr.stamp_defaults}

def target_platform(ctx):
    """The names of the target platform.

    Args:
      ctx: The context of a rule with `PLATFORM_ATTRS`.

    Returns:
      A struct with `os` and `cpu` as Bazel names them, and `deb` and `rpm`. Each is None if it is not known.
    """
    return ctx.attr._platform_names[_PlatformNamesInfo]
