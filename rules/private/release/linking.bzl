"""For an aspect: which of a rule's dependencies are linked dynamically."""

def _is_shared_file(file):
    return file.extension in ("dll", "dylib", "so") or (file.extension.isdigit() and ".so." in file.basename)

def is_linker(ctx):
    """Whether the rule links with its libraries, where another would copy them."""
    return ctx.rule.kind.startswith(("cc_", "go_", "rust_")) and ctx.rule.kind != "cc_import"

def is_shared_library(ctx):
    """Whether the rule makes or imports a shared library, and no static one."""
    if ctx.rule.kind == "cc_import":
        return bool(ctx.rule.attr.shared_library or ctx.rule.attr.interface_library) and not ctx.rule.attr.static_library
    return ctx.rule.kind in ("cc_shared_library", "rust_shared_library") or bool(getattr(ctx.rule.attr, "linkshared", False))

def links_dynamically(ctx, attribute, dep):
    """Whether the attribute in which the rule names `dep` makes it a dynamic link.

    Args:
      ctx: The aspect's context.
      attribute: The attribute's name.
      dep: One of its targets.

    Returns:
      A bool.
    """
    if attribute == "deps":
        return ctx.rule.kind in ("cc_binary", "cc_test") and not getattr(ctx.rule.attr, "linkstatic", True)
    if attribute != "srcs" or not is_linker(ctx):
        return False

    # Of the two kinds of one library, Bazel takes the static one.
    files = dep[DefaultInfo].files.to_list()
    return bool(files) and all([_is_shared_file(file) for file in files]) and not any([file.extension == "a" for file in ctx.rule.files.srcs])
