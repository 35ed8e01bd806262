"""Symlinks of each kind that a rule can make."""

def _link_impl(ctx):
    if ctx.file.file:
        link = ctx.actions.declare_file(ctx.label.name)
        ctx.actions.symlink(output = link, target_file = ctx.file.file)
    else:
        link = ctx.actions.declare_symlink(ctx.label.name)
        ctx.actions.symlink(output = link, target_path = ctx.attr.text)
    return [DefaultInfo(files = depset([link]))]

link = rule(implementation = _link_impl, attrs = {"file": attr.label(allow_single_file = True), "text": attr.string()})
