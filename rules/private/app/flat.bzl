"""The layout of `pkg_app` that an interpreter can use with no launcher, as AWS Lambda does."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load(":origins.bzl", "DEPENDENCIES", "REST", "RUNTIME", "STORE", "is_stored")
load(":program.bzl", "import_roots")
load(":runfiles.bzl", "link")

_MODULES = "/node_modules/"
_VENV = ".venv/"

def _serves_launcher(ctx, app, path, file):
    """What a language's rules add only to start the program."""

    # Also that of a program among the data.
    if _VENV in path and not file.is_source:
        return True
    if app.language == "js":
        return file == app.executable or "_node_bin/" in path or "_npm_bin/" in path or path.startswith(("aspect_rules_js~/", "aspect_rules_js+/"))
    if app.language == "python" and app.executable:
        return file.owner == ctx.attr.src.label and not file.is_source and file.extension != "pyc"
    return file == app.executable

def _python_places(path, roots):
    """The paths below each import root, from the innermost. Every repository is one."""
    places = []
    directory = path
    for _ in range(path.count("/") + 1):
        is_last = "/" not in directory or directory.endswith("/site-packages")
        if is_last or directory in roots:
            places.append(path[len(directory) + 1:] if "/" in path else path)
        if is_last:
            break
        directory = directory.rpartition("/")[0]
    return places

def _link_other_names(layout, placed, own):
    """Under Bazel, `imports` gives a module one more name, and it can still be imported by its path in the workspace."""
    if len([place for place in own if place.endswith(".py")]) < 2:
        return

    # A directory of links must not hide a module or a package that has come to the top.
    taken = {place.partition("/")[0].removesuffix(".py"): None for place in placed if own.get(place) != [] or "/" not in place}
    for place, others in own.items():
        for other in others:
            if place and other not in placed and other.partition("/")[0] not in taken:
                link(layout, other, place)

def _node_place(path, own_package):
    """The store, and each `node_modules` that the program's own package looks in, come to the top."""
    above, found, below = path.partition(_MODULES)
    if found and (STORE in path or (own_package + "/").startswith(above + "/")):
        return "node_modules/" + below
    return path.partition("/")[2]

def flat_layout(ctx, app):
    """Places a program's or a library's files by the names that they are imported by.

    Args:
      ctx: The context of `pkg_app`.
      app: What app.bzl has gathered.

    Returns:
      A struct like that of `runfiles_layout`, with `rivals`: pairs of a path and a File that is not the first for it.
    """
    layout = struct(files = {RUNTIME: {}, DEPENDENCIES: {}, REST: {}}, programs = {}, scripts = {}, links = {}, commands = {}, rivals = [])
    label = ctx.attr.src.label
    own_package = paths.join(label.repo_name or ctx.workspace_name, label.package).rstrip("/")
    roots = {root: None for root in import_roots(ctx.attr.flat_src or ctx.attr.src)}
    stored = {path.rpartition(_MODULES)[2]: None for path, file in app.files.items() if file.is_directory and is_stored(path)}
    aliases = {path: file for path, file in app.aliases.items() if _VENV not in path}
    placed, own = {}, {}
    for path, file in (app.files | aliases).items():
        layer = app.layer_of(file)
        if layer == RUNTIME or _serves_launcher(ctx, app, path, file):
            continue
        if app.language == "java" and file.extension == "jar":
            place = "lib/" + path.partition("/")[2].replace("/", "-")
        elif _MODULES in path:
            place = _node_place(path, own_package)
        else:
            places = _python_places(path, roots)
            place = places[0]
            if layer == REST:
                own[place] = own.get(place, []) + places[1:]

        # The packager leads a link that has moved to its package, which must be in the same layer for that.
        if layer == REST and STORE not in path and _MODULES in path and path.rpartition(_MODULES)[2] in stored:
            layer = DEPENDENCIES
        if place not in placed:
            placed[place] = layer
            layout.files[layer][place] = file
        else:
            layout.rivals.append((placed[place], place, file))
    _link_other_names(layout, placed, own)
    libraries = [place for place in placed if place.startswith("_solib_")]
    for place in libraries:
        # For a module that has moved away from the build's libraries. Lambda's loader looks there.
        if "lib/" + paths.basename(place) not in placed:
            link(layout, "lib/" + paths.basename(place), place)
    if app.executable and not app.language:
        # A program finds those libraries by its own path in the repository.
        name = app.executable.basename
        place = app.executable.short_path if libraries and not app.executable.short_path.startswith("../") else name
        layout.programs[place] = app.executable
        if place != name:
            link(layout, name, place)
    return layout
