"""Chooses files by where they come from: a target, a repository, the runtime or a package store."""

RUNTIME = "runtime"
DEPENDENCIES = "dependencies"
REST = "rest"

# Where rules_js keeps npm packages. It gives those of the workspace itself this version.
STORE = "node_modules/.aspect_rules_js/"
_OWN_VERSION = "@0.0.0"

_INTERPRETERS = {"java": "java", "node": "node", "pypy": "python3", "python": "python3", "ruby": "ruby"}

ORIGIN_ATTRS = {
    "named_places": attr.string_dict(doc = "Set by the macro: the canonical form of each repository or `/...` pattern that is named."),
    "named_targets": attr.label_keyed_string_dict(doc = "Set by the macro: the targets that are named.", allow_files = True),
}

def _names_origin(value):
    # `@types/node` is a path.
    is_label = value.startswith(("//", ":")) or (value.startswith("@") and ("//" in value or "/" not in value))
    return is_label and not any([character in value for character in "*?[{\\".elems()]) and not value.endswith("/")

# buildifier: disable=unnamed-macro
def origin_attributes(values):
    """For a macro: the attributes that resolve the labels and repositories among some globs.

    Args:
      values: A list of strings. A `select` holds only globs.

    Returns:
      A dict with `ORIGIN_ATTRS`.
    """
    places, targets = {}, {}
    for value in [value for value in values if _names_origin(value)] if type(values) == "list" else []:
        if "/" not in value and value.startswith("@"):
            places[value] = native.package_relative_label(value + "//:all").repo_name
        elif value.endswith("/..."):
            repository, _, package = value.removesuffix("...").partition("//")
            label = native.package_relative_label("{}//{}:all".format(repository, package.rstrip("/")))
            places[value] = "{}//{}".format(label.repo_name, package)
        else:
            targets.setdefault(native.package_relative_label(value), []).append(value)
    return {"named_places": places, "named_targets": {label: json.encode(names) for label, names in targets.items()}}

def repository_of(file):
    """The canonical name of the repository whose target gave a File. That of the main one is empty."""
    return file.owner.repo_name if file.owner else ""

def is_stored(path):
    """Whether a path lies in an npm package from a registry."""
    return STORE in path and _OWN_VERSION not in path.partition(STORE)[2].partition("/")[0]

def _paths_of(target):
    """A target's files and runfiles, without those that it only depends on in other repositories or npm packages."""
    info = target[DefaultInfo]
    files = depset(transitive = [info.files] + ([info.default_runfiles.files] if info.default_runfiles else [])).to_list()
    if target.label.name.startswith("node_modules/"):
        return [file.short_path for file in files if ("/" + file.short_path).endswith("/" + target.label.name)]
    return [file.short_path for file in info.files.to_list() + [file for file in files if repository_of(file) == target.label.repo_name]]

def selection(ctx, values):
    """Parts a list of globs, labels and repositories.

    Args:
      ctx: The context of a rule with `ORIGIN_ATTRS`.
      values: The list, as the user wrote it.

    Returns:
      A struct: `globs`; `origins`, the other values; and what `selects` needs.
    """
    targets = {name: target for target, names in ctx.attr.named_targets.items() for name in json.decode(names)}
    places = [ctx.attr.named_places[value] for value in values if value in ctx.attr.named_places]
    origins = [value for value in values if value in targets or value in ctx.attr.named_places]
    return struct(
        globs = [value for value in values if value not in origins],
        origins = origins,
        # By the short path, since a program may build its dependencies in a configuration of its own.
        paths = {path: None for value in values if value in targets for path in _paths_of(targets[value])},
        packages = tuple([place for place in places if "//" in place]),
        repositories = [place for place in places if "//" not in place],
    )

def selects(chosen, file):
    """Whether a label or a repository of a `selection` gave a File.

    Args:
      chosen: The selection.
      file: The File.

    Returns:
      A bool.
    """
    if file.short_path in chosen.paths:
        return True
    repository = repository_of(file)
    if chosen.packages and file.owner and "{}//{}/".format(repository, file.owner.package).startswith(chosen.packages):
        return True
    for name in chosen.repositories:
        # A hub such as @pypi or @npm holds only aliases. Its extension names the real repositories after it.
        is_hub = name.count("+") + name.count("~") > 1
        if repository == name or (is_hub and repository.startswith(name + "_")):
            return True
        if is_hub and "rules_js" in name and is_stored(file.short_path):
            return True
    return False

def interpreter_name(file):
    """What systems call the interpreter that a File is, such as `python3`, or None if it is none.

    Args:
      file: The File.

    Returns:
      The name.
    """
    name = _INTERPRETERS.get(file.basename.removesuffix(".exe").rstrip("0123456789.t"))
    if not name or file.is_directory:
        return None
    path = file.short_path
    directory = "/" + path.rpartition("/")[0]
    is_placed = directory.endswith("/bin") or (path.startswith("../") and directory.count("/") == 2)
    return name if is_placed and not any([part in directory for part in (".venv/", "/site-packages/", "/node_modules/")]) else None

def runtime_prefixes(interpreters, program):
    """The starts of the short paths of a runtime's files. Its providers would take a `load`, and so a fetch, of its rules.

    Args:
      interpreters: Files that have an `interpreter_name`.
      program: The Label of the program. A directory that holds its package is no runtime.

    Returns:
      A tuple of strings.
    """
    own = "{}{}/".format("../{}/".format(program.repo_name) if program.repo_name else "", program.package)
    prefixes = {}
    for file in interpreters:
        path = file.short_path
        home = "/".join(path.split("/")[:2]) if path.startswith("../") else path.rpartition("/bin/")[0]
        prefixes[home + "/" if home and not own.startswith(home + "/") else path] = None
    return tuple(prefixes)
