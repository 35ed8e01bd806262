"""Repositories with the names and shapes that rules_python and rules_nodejs give theirs."""

def _repository_impl(ctx):
    for path, content in ctx.attr.files.items():
        ctx.file(path, content, executable = False)

_repository = repository_rule(_repository_impl, attrs = {"files": attr.string_dict()})

_PUBLIC = 'package(default_visibility = ["//visibility:public"])\n'
_RUNTIME = _PUBLIC + 'filegroup(name = "files", srcs = glob(["bin/**", "lib/**"], allow_empty = True))'
_WHEEL = 'load("@@//apps:python.bzl", "py_library")\n' + _PUBLIC + 'py_library(name = "pkg", srcs = glob(["site-packages/**"]), imports = ["site-packages"], deps = {})'
_PYTHON = '#!/bin/sh\nPACKED_RUNTIME=packed exec /usr/bin/python3 "$@"\n'

_WHEELS = {
    "alpha": (["@pypi//beta"], {"alpha/__init__.py": "import beta\nTEXT = 'alpha ' + beta.TEXT\n", "alpha/tests/test_alpha.py": "pass\n", "space/one.py": ""}),
    "beta": ([], {"beta.py": "TEXT = 'beta'\n", "NOTICE": "the same in both\n"}),
    "rival": ([], {"beta.py": "TEXT = 'rival'\n", "NOTICE": "the same in both\n"}),
}

def _third_party_impl(_):
    _repository(name = "python_3", files = {"BUILD": _RUNTIME, "bin/python": _PYTHON, "bin/python3": _PYTHON, "lib/python3/os.py": "# os\n"})
    _repository(name = "nodejs", files = {"BUILD": _RUNTIME, "bin/nodejs/bin/node": '#!/bin/sh\nexec "$SYSTEM_NODE" "$@"\n'})
    _repository(name = "pypi", files = {name + "/BUILD": _PUBLIC + 'alias(name = "{0}", actual = "@pypi_3_{0}//:pkg")'.format(name) for name in _WHEELS})
    for name, (deps, files) in _WHEELS.items():
        _repository(name = "pypi_3_" + name, files = {"BUILD": _WHEEL.format(deps)} | {"site-packages/" + path: text for path, text in files.items()})

third_party = module_extension(_third_party_impl)
