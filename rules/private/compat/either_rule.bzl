"""Lets a rule of ours run the real `tar`'s implementation for some targets, and fetch its tools only for those.

A rule's own toolchains are fetched for every target. So a target in the compat repository resolves them instead.
"""

_ToolchainsInfo = provider(doc = "Resolved toolchains.", fields = {"by_name": "By the labels as the real module writes them."})

HOLDER_PACKAGE = "_real_toolchains"

_CONTEXT_FIELDS = "actions attr bin_dir configuration executable expand_location file files label outputs runfiles var workspace_name".split(" ")

def holder_rule(types):
    """`types` is from the labels as the real module writes them to canonical ones."""

    def impl(ctx):
        return [_ToolchainsInfo(by_name = {name: ctx.toolchains[label] for name, label in types.items()})]

    return rule(implementation = impl, toolchains = [config_common.toolchain_type(label, mandatory = False) for label in types.values()])

def write_holder(repository_ctx, types):
    """Adds the target that resolves `types` to a compat repository."""
    repository_ctx.file(HOLDER_PACKAGE + "/holder.bzl", 'load("{}", "holder_rule")\nholder = holder_rule({})'.format(Label(":real_toolchains.bzl"), types))
    repository_ctx.file(HOLDER_PACKAGE + "/BUILD.bazel", 'load(":holder.bzl", "holder")\nholder(name = "holder", tags = ["manual"], visibility = ["//visibility:public"])')

def with_toolchains(ctx, holder):
    """What the real implementation takes for its context."""
    return struct(toolchains = holder[_ToolchainsInfo].by_name, **{name: getattr(ctx, name) for name in _CONTEXT_FIELDS})
