#!/bin/sh
bazel aquery 'deps(//...)' | awk '
  /^  Target:/ { target = $2 }
  /^  Command Line:.*(build_tar|build_zip|make_deb|make_rpm|tar2rpm|filter_directory|copy_to_directory|expand_template)/ { print target }
  /^  Inputs:.*bsd_tar_toolchains/ { print target }
' | sort -u
