"""What follows from the `exclude` of a `pkg_app`."""

load("//rules/private/mappings:content.bzl", "label_text")
load(":origins.bzl", "STORE", "selection", "selects")

_SITE = "/site-packages/"
_MODULES = "/node_modules/"
_VENV = ".venv/"

def parents_of(paths):
    """All the directories above some paths.

    Args:
      paths: Relative paths.

    Returns:
      A dict with the directories as its keys.
    """
    parents = {}
    for path in paths:
        for _ in range(path.count("/")):
            path = path.rpartition("/")[0]
            if path in parents:
                break
            parents[path] = None
    return parents

def _package_names(files):
    """What a venv's links, and those in a `node_modules`, may be named after."""
    inner = [path.partition(_SITE)[2] for path in files if _SITE in path and _VENV not in path]
    stored = [path.rpartition(_MODULES)[2] for path, file in files.items() if file.is_directory and STORE in path]
    return {_SITE + name: None for name in inner + parents_of(inner).keys()} | {_MODULES + name: None for name in stored}

def without_lost_links(kept, files):
    """Leaves out the declared symlinks to packages that are gone. No rule can read a link, so its name must tell.

    Args:
      kept: Those of `files` that were not excluded.
      files: All the runfiles, by their paths.

    Returns:
      A dict like `kept`.
    """
    gone = _package_names({path: file for path, file in files.items() if path not in kept})
    if not gone:
        return kept
    left = _package_names(kept)

    def is_lost(path, file):
        name = _SITE + path.partition(_SITE)[2] if _VENV in path else _MODULES + path.rpartition(_MODULES)[2]
        return name in gone and name not in left and not file.is_source and not file.is_directory

    return {path: file for path, file in kept.items() if not is_lost(path, file)}

def _looks_like_origin(glob):
    if glob.startswith("//"):
        return ":" in glob or glob.endswith("/...")
    return glob.startswith(":") or (glob.startswith("@") and "//" in glob)

def warn_of_idle_values(ctx, excluded, files):
    """Tells of the values that leave nothing out by mistake. A glob or a target may be from a list that programs share.

    Args:
      ctx: The context of `pkg_app`.
      excluded: The `selection` of its `exclude`.
      files: All the Files of the program.
    """
    problems = [(glob, "it is read as a glob, since a label can have no wildcard and cannot stand in a select()") for glob in excluded.globs if _looks_like_origin(glob)]
    for value in [value for value in excluded.origins if value in ctx.attr.named_places]:
        if not _selects_any(selection(ctx, [value]), files):
            problems.append((value, "{} has no file from there".format(label_text(ctx.attr.src.label))))
    for value, cause in problems:
        # buildifier: disable=print
        print("{}: warning: {} in exclude leaves nothing out: {}".format(label_text(ctx.label), repr(value), cause))

def _selects_any(chosen, files):
    for file in files:
        if selects(chosen, file):
            return True
    return False
