"""Generated inputs that hold symlinks."""

def _pnpm_tree_impl(ctx):
    out = ctx.actions.declare_directory(ctx.label.name + "/node_modules")
    ctx.actions.run(outputs = [out], executable = ctx.file._script, arguments = [out.path], execution_requirements = {"local": "1"})
    return DefaultInfo(files = depset([out]))

pnpm_tree = rule(_pnpm_tree_impl, attrs = {"_script": attr.label(default = ":pnpm.sh", allow_single_file = True)})

def _pnpm_artifacts_impl(ctx):
    def package(name, version, code):
        out = ctx.actions.declare_directory("{0}/node_modules/.pnpm/{1}@{2}/node_modules/{1}".format(ctx.label.name, name, version))
        ctx.actions.run_shell(outputs = [out], arguments = [out.path, code], command = 'echo "$2" > "$1/index.js"')
        return out

    def link(path, target):
        out = ctx.actions.declare_symlink(ctx.label.name + "/node_modules/" + path)
        ctx.actions.symlink(output = out, target_path = target)
        return out

    return DefaultInfo(files = depset([
        package("app", 1, 'console.log(require("dep"))'),
        package("dep", 2, 'module.exports = "dep 2"'),
        link(".pnpm/app@1/node_modules/dep", "../../dep@2/node_modules/dep"),
        link("app", ".pnpm/app@1/node_modules/app"),
        link(".bin/app", "../app/index.js"),
    ]))

pnpm_artifacts = rule(doc = "As rules_js lays it out: a tree for each package and an artifact for each link.", implementation = _pnpm_artifacts_impl)

def _generated_library_impl(ctx):
    library = ctx.actions.declare_file(ctx.label.name + "/liby.so.1")
    link = ctx.actions.declare_file(ctx.label.name + "/liby.so")
    ctx.actions.write(library, "ELF")
    ctx.actions.symlink(output = link, target_file = library)
    return DefaultInfo(files = depset([library, link]))

generated_library = rule(_generated_library_impl)
