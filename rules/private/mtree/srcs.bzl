"""How mtree(5) spells a name, and which files a specification may name."""

load("//rules/private/mappings:content.bzl", "content_groups", "mapped_files", "program_of", "runfiles_link_targets")
load("//rules/private/worker:action.bzl", "lazy_lines")

# Printable ASCII but the space, `#` and the backslash, the most frequent first.
_PLAIN = "/etaoinsrlcdumpbfghjkqvwxyz._-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ@+~!\"$%&'()*,:;<=>?[]^`{|}"

def _escape_byte(byte):
    # Bazel's strings hold one byte an element, and the hash of one element is its code.
    code = hash(byte)
    return byte if byte in _PLAIN else "\\%d%d%d" % (code // 64, code // 8 % 8, code % 8)

def escape(name):
    """Spells any name as one word of printable ASCII, as worker/formats/mtree/escape.ts does."""
    return "".join([_escape_byte(byte) for byte in name.elems()]) if name.lstrip(_PLAIN) else name

def _escaped_path(file):
    return escape(file.path)

def changed_files(mtree):
    """The directories in which a specification keeps what a layout has had changed, such as a stripped program."""
    runfiles = mtree[DefaultInfo].default_runfiles
    return [file for file in runfiles.files.to_list() if file.is_directory] if runfiles else []

def list_srcs(ctx, others = []):
    """Lists the files of `srcs`, their runfiles and their repo mappings, so that the worker reads no other.

    Args:
      ctx: The context of a rule with `srcs`.
      others: Further Files to list.

    Returns:
      A struct: `lines`, a flag with one escaped path a line and trees left whole, and `inputs`, a depset of what it lists.
    """
    direct = list(others)
    transitive = []
    for target in ctx.attr.srcs:
        info = target[DefaultInfo]
        transitive.append(info.files)
        direct += mapped_files(content_groups(target))
        if info.default_runfiles:
            transitive.append(info.default_runfiles.files)
            direct += runfiles_link_targets(info.default_runfiles)
        repo_mapping = program_of(info).repo_mapping
        if repo_mapping:
            direct.append(repo_mapping)
    inputs = depset(direct, transitive = transitive)
    return struct(lines = lazy_lines(inputs, _escaped_path), inputs = inputs)
