"""Gives each layer of a `pkg_app` an action of its own, whose inputs are that layer's files alone."""

load("//rules:providers.bzl", "PackageFilesInfo")
load("//rules/private/mappings:content.bzl", "attributes_of", "content_groups", "runfiles_link_targets")
load("//rules/private/mappings:roles.bzl", "role_of")
load(":origins.bzl", "DEPENDENCIES", "REST", "RUNTIME", "selection", "selects")

def _app_layer(info):
    role = role_of(attributes_of(info))
    return role["layer"] if role.get("kind") == "app" else None

def _plain_files(ctx, target):
    info = target[DefaultInfo]
    runfiles = ctx.attr.include_runfiles and info.default_runfiles
    return info.files.to_list() + (runfiles.files.to_list() + runfiles_link_targets(runfiles) if runfiles else [])

def _first_to_select(selections, file):
    for name, chosen in selections:
        if selects(chosen, file):
            return name
    return None

def _parted(info, layer, selections):
    """The files of one `PackageFilesInfo` of a `pkg_app`, as one for each layer."""
    if not selections:
        return {layer: info}
    maps = {}
    for dest, file in info.dest_src_map.items():
        maps.setdefault(_first_to_select(selections, file) or layer, {})[dest] = file
    return {name: PackageFilesInfo(dest_src_map = files, attributes = info.attributes) for name, files in maps.items()}

def _layout(pkg_files, pkg_dirs = [], pkg_symlinks = []):
    return struct(pkg_dirs = pkg_dirs, pkg_files = pkg_files, pkg_symlinks = pkg_symlinks)

def plan_layers(ctx):
    """Sorts the inputs of a `pkg_layers` by origin. Only the worker can match globs.

    Args:
      ctx: The rule's context.

    Returns:
      A struct. `globs` has each layer but the last, in order, and `selected` the Files that its labels take. `srcs` has the
      content of each layer that can do without the others' inputs. `has_app` tells whether there is a `pkg_app`.
    """
    given = {name: selection(ctx, values) for name, values in ctx.attr.layers.items()}
    selections = [(name, chosen) for name, chosen in given.items() if chosen.origins]
    selected = {name: [] for name, _ in selections}
    own = {name: [] for name in given.keys() + [RUNTIME, DEPENDENCIES]}
    others = [file for target in ctx.attr.files for file in target[DefaultInfo].files.to_list()] + ctx.files.deps if selections else []
    rest, context, dests = [], [], list(ctx.attr.empty_files)
    has_app = False
    for target in ctx.attr.srcs:
        groups = content_groups(target)
        if not groups:
            rest.append(target)
            others += _plain_files(ctx, target) if selections else []
        for group in groups:
            kept = []
            for info, origin in group.pkg_files:
                layer = _app_layer(info)
                if not layer:
                    kept.append((info, origin))
                    dests += info.dest_src_map.keys()
                    others += [file for file in info.dest_src_map.values() if file] if selections else []
                    continue
                has_app = True
                for name, part in _parted(info, layer, selections).items():
                    (kept if name == REST else own[name]).append((part, origin))
                    if name in selected:
                        selected[name] += part.dest_src_map.values()
            rest.append(_layout(pkg_dirs = group.pkg_dirs, pkg_files = kept, pkg_symlinks = group.pkg_symlinks))

            # What decides the parents and the owners' numbers in every layer.
            context.append(_layout(
                pkg_dirs = group.pkg_dirs,
                pkg_files = [pair for pair in kept if role_of(attributes_of(pair[0])).get("kind") == "account"],
                pkg_symlinks = [pair for pair in group.pkg_symlinks if not _app_layer(pair[0])],
            ))

    mixed = {}
    for file in others:
        name = _first_to_select(selections, file)
        if name:
            mixed.setdefault(name, []).append(file)
    automatic = [name for name in (RUNTIME, DEPENDENCIES) if has_app and name not in given and (own[name] or not given)]
    names = [name for name in automatic if name == RUNTIME] + given.keys() + [name for name in automatic if name == DEPENDENCIES]
    globs = {name: given[name].globs if name in given else [] for name in names}
    srcs = {name: context + [_layout(pkg_files = own[name])] for name in names if not globs[name] and name not in mixed}

    # A transformer must see the whole manifest, and a whiteout goes below the files that it would hide.
    can_split = has_app and not ctx.attr.manifest_transformer and ".wh." not in "".join(dests)
    return struct(
        automatic = automatic,
        globs = globs,
        has_app = has_app,
        mixed = mixed,
        selected = {name: files + mixed.get(name, []) for name, files in selected.items()},
        srcs = srcs | {REST: rest} if can_split else {},
    )
