"""A program outside the main repository."""

def _tool_impl(ctx):
    out = ctx.actions.declare_file(ctx.label.name)
    ctx.actions.write(out, "#!/bin/sh\n", is_executable = True)
    return DefaultInfo(executable = out)

tool = rule(implementation = _tool_impl, executable = True)
