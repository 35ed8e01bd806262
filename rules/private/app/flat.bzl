"""The layout of `pkg_app` that an interpreter can use with no launcher, as AWS Lambda does."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load(":origins.bzl", "DEPENDENCIES", "REST", "RUNTIME", "STORE", "is_stored")
load(":program.bzl", "import_roots")
load(":runfiles.bzl", "link")

_MODULES = "/node_modules/"

def _serves_launcher(ctx, app, path, file):
    """What a language's rules add only to start the program."""
    if app.language == "js":
        return file == app.executable or "_node_bin/" in path or "_npm_bin/" in path or path.startswith(("aspect_rules_js~/", "aspect_rules_js+/"))
    if app.language == "python" and app.executable:
        return file.owner == ctx.attr.src.label and not file.is_source and file.extension != "pyc"
    return file == app.executable

def _python_place(path, roots):
    """The path below the innermost import root. Every repository is one."""
    directory = path
    for _ in range(path.count("/") + 1):
        if directory in roots or "/" not in directory or directory.endswith("/site-packages"):
            break
        directory = directory.rpartition("/")[0]
    return path[len(directory) + 1:]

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
    placed = {}
    for path, file in app.files.items():
        layer = app.layer_of(file)
        if layer == RUNTIME or _serves_launcher(ctx, app, path, file):
            continue
        if app.language == "java" and file.extension == "jar":
            place = "lib/" + path.partition("/")[2].replace("/", "-")
        else:
            place = _node_place(path, own_package) if _MODULES in path else _python_place(path, roots)

        # The packager leads a link that has moved to its package, which must be in the same layer for that.
        if layer == REST and STORE not in path and _MODULES in path and path.rpartition(_MODULES)[2] in stored:
            layer = DEPENDENCIES
        if place not in placed:
            placed[place] = layer
            layout.files[layer][place] = file
        else:
            layout.rivals.append((placed[place], place, file))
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
