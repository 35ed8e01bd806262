"""Which Node a rule gets when it is not that of its execution platform.

There is one toolchain type, so that a user's own Node serves everywhere. To resolve it for another platform, a target
is configured with that platform among its execution platforms.
"""

NODE_TOOLCHAIN_TYPE = Label("//rules:node_toolchain_type")

_EXECUTION_PLATFORMS = "//command_line_option:extra_execution_platforms"
_HOST_PLATFORM = "//command_line_option:host_platform"
_TARGET_PLATFORMS = "//command_line_option:platforms"

_THIS_MACHINE = Label("//rules/private/toolchain:this_machine")
_LOCAL_TAGS = ["local", "no-remote", "no-remote-exec"]

def _offer_platform_impl(settings, attr):
    target = (settings[_TARGET_PLATFORMS] or [settings[_HOST_PLATFORM]])[0]
    if attr.offer == "target, then this machine":
        return {_EXECUTION_PLATFORMS: [str(target), str(_THIS_MACHINE)], _HOST_PLATFORM: settings[_HOST_PLATFORM]}

    # Bazel 9 crashes if an extra execution platform is an alias of a registered one. The host platform may be.
    return {_EXECUTION_PLATFORMS: [], _HOST_PLATFORM: target if attr.offer == "target" else _THIS_MACHINE}

def _provide(toolchain):
    return [toolchain] if toolchain else []

resolved_node = rule(
    doc = "Provides the toolchain of the first execution platform that has one and meets `exec_compatible_with`, if any.",
    implementation = lambda ctx: _provide(ctx.toolchains[NODE_TOOLCHAIN_TYPE]),
    attrs = {
        "offer": attr.string(
            doc = "What to make an execution platform.",
            mandatory = True,
            values = ["target", "target, then this machine", "this machine"],
        ),
    },
    cfg = transition(
        implementation = _offer_platform_impl,
        inputs = [_HOST_PLATFORM, _TARGET_PLATFORMS],
        outputs = [_EXECUTION_PLATFORMS, _HOST_PLATFORM],
    ),
    toolchains = [config_common.toolchain_type(NODE_TOOLCHAIN_TYPE, mandatory = False)],
)

def toolchain_of(target):
    """Returns the toolchain that the target of one of this file's attributes provides, or None."""
    return target[platform_common.ToolchainInfo] if target and platform_common.ToolchainInfo in target else None

for_host_platform = rule(
    doc = "Provides the toolchain that `node` does when it is built for the host platform.",
    implementation = lambda ctx: _provide(toolchain_of(ctx.attr.node[0])),
    attrs = {
        "node": attr.label(
            doc = "A `resolved_node`.",
            cfg = transition(
                implementation = lambda settings, _: {_TARGET_PLATFORMS: [settings[_HOST_PLATFORM]]},
                inputs = [_HOST_PLATFORM],
                outputs = [_TARGET_PLATFORMS],
            ),
        ),
    },
)

LOCAL_NODE_ATTRS = {"_local_node": attr.label(default = Label("//rules/private/toolchain:local_node"), cfg = "exec")}
HOST_NODE_ATTRS = {"_host_node": attr.label(default = Label("//rules/private/toolchain:host_node"))}
TARGET_NODE_ATTRS = {"_target_node": attr.label(default = Label("//rules/private/toolchain:target_node"))}

def worker_toolchain(ctx, local = False):
    """Returns the toolchain for an action: the host's if the action must stay there, else the execution platform's.

    Args:
      ctx: The context of a rule that has the toolchain type and, to get the host's, LOCAL_NODE_ATTRS.
      local: Whether the action must stay on the host, whatever the target's tags.
    """
    stays_local = local or [tag for tag in ctx.attr.tags if tag in _LOCAL_TAGS]
    return (stays_local and toolchain_of(getattr(ctx.attr, "_local_node", None))) or ctx.toolchains[NODE_TOOLCHAIN_TYPE]
