"""Lets a rule's implementation read values that another target gives as if they were its own attributes."""

_FIELDS = "actions bin_dir configuration executable info_file label outputs runfiles target_platform_has_constraint toolchains version_file workspace_name".split(" ")

def _fields_of(value):
    return {name: getattr(value, name) for name in dir(value) if name not in ("to_json", "to_proto")}

def with_attributes(ctx, attr, file = {}, files = {}, var = {}):
    """A stand-in for a rule's context.

    Args:
      ctx: The context, or another stand-in.
      attr: Values that replace those of `ctx.attr`.
      file: The same for `ctx.file`.
      files: The same for `ctx.files`.
      var: Further Make variables.

    Returns:
      A struct with the fields of a context that the packagers use.
    """
    replaced = {kind: struct(**(_fields_of(getattr(ctx, kind)) | values)) for kind, values in dict(attr = attr, file = file, files = files).items()}
    return struct(var = ctx.var | var, **(replaced | {name: getattr(ctx, name) for name in _FIELDS}))
