"""A helper for rules that return `PackageVariablesInfo`."""

def add_ctx_variables(ctx, values):
    """Adds `target_cpu` and `compilation_mode` to a dict of package variables.

    Args:
      ctx: The rule's context.
      values: The dict to change.

    Returns:
      `values`.
    """
    values["target_cpu"] = ctx.var.get("TARGET_CPU")
    values["compilation_mode"] = ctx.var.get("COMPILATION_MODE")
    return values
