"""What the real `tar` does that changed between its releases. A module need not say its version, so its source is read."""

load(":real_module.bzl", "resolve_load")
load(":source.bzl", "literals_in", "parse", "words_in")

def _directory_of_tar(repository_ctx, module):
    """The folder of the tar.bzl that defines `tar`, or None."""
    if "tar/tar.bzl" in module.files:
        return module.files["tar/tar.bzl"].dirname
    if "lib/tar.bzl" not in module.files:
        return None

    # From 2.17 on, bazel-lib's `tar` is that of whichever tar.bzl is in the module graph.
    for statement in module.sources["lib/tar.bzl"].loads:
        if statement.label == "@tar.bzl//tar:tar.bzl":
            return repository_ctx.path(Label(resolve_load(module, "lib/tar.bzl", statement.label).label)).dirname
    return module.files["lib/tar.bzl"].dirname

def _package_dir_entries(repository_ctx, private):
    scripts = [repository_ctx.read(path) for path in (private.readdir() if private.exists else []) if path.basename.endswith(".awk")]
    text = "".join(scripts)
    if not text or '" uid=" owner' in text:
        return "owned"
    return "root" if " type=dir mode=0755" in text else "none"

def _is_clear(source):
    """Whether the file compresses under -c opt in the one known way, or does not touch compression at all."""
    code = "\n".join(source.statements)

    # Documentation has spaces.
    texts = [text for text in literals_in(source, code) if " " not in text]
    if "gzip" in texts and any(["compilation_mode" in text and "opt" in text for text in texts]):
        return True
    return source.definitions.get("tar", "").startswith("def ") and not [word for word in texts + words_in(code) if "compress" in word or "gzip" in word]

def _toolchain_types(repository_ctx, module, directory):
    paths = [path for path in (directory.get_child("tar.bzl"), directory.get_child("private", "tar.bzl")) if path.exists]
    sources = [parse(repository_ctx.read(path)) for path in paths]
    texts = [text for source in sources for text in literals_in(source, "\n".join(source.statements))]
    labels = [text for text in texts if text.startswith(("@", "//")) and text.endswith(("toolchain_type", "toolchain:type"))]
    return {resolve_load(module, "", label).label: None for label in labels}.keys()

def read_tar_release(repository_ctx, name, module):
    """Finds the habits of the `tar` that a compat repository replaces.

    Args:
      repository_ctx: The context of the compat repository's rule.
      name: That repository's name.
      module: A result of `read_module`, or None.

    Returns:
      A struct: whether `tar` `compresses_when_optimizing`, and whether that `is_clear`; the `package_dir_entries` that match
      its `mtree_mutate`; and the canonical labels of its `toolchain_types`.
    """
    directory = _directory_of_tar(repository_ctx, module) if module else None
    if not directory:
        return struct(compresses_when_optimizing = name == "tar.bzl", is_clear = True, package_dir_entries = "owned", toolchain_types = [])
    text = repository_ctx.read(directory.get_child("tar.bzl"))
    source = parse(text)
    return struct(
        compresses_when_optimizing = "compilation_mode" in text or (name == "tar.bzl" and not _is_clear(source)),
        is_clear = _is_clear(source),
        package_dir_entries = _package_dir_entries(repository_ctx, directory.get_child("private")),
        toolchain_types = _toolchain_types(repository_ctx, module, directory),
    )
