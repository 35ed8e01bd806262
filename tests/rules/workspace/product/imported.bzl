"""Has the shape of `cc_import`, which not every Bazel of the tests has."""

imported = rule(implementation = lambda _: [], attrs = {"shared_library": attr.label(allow_single_file = True)})
