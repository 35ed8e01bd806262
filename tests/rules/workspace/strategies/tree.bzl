"""A tree artifact with what sandboxes and remote execution treat differently from a local disk."""

_SCRIPT = """
cd "$1"
mkdir -p lib/nested empty
seq 1 400000 > lib/numbers.txt
echo deep > lib/nested/deep.txt
printf '#!/bin/sh\\n' > tool
chmod +x tool
ln -s numbers.txt lib/link.txt
ln -s lib/nested shortcut
"""

def _tree_impl(ctx):
    tree = ctx.actions.declare_directory(ctx.label.name)
    ctx.actions.run_shell(outputs = [tree], command = _SCRIPT, arguments = [tree.path], use_default_shell_env = True)
    return [DefaultInfo(files = depset([tree]))]

tree = rule(implementation = _tree_impl)
