#!/bin/sh
# The workspace status of a release. Three commits after the tag v1.4.0, git describes HEAD as v1.4.0-3-g1a2b3c4.
set -eu
described=$(git describe --tags --long --match 'v[0-9]*')
tag=${described%-*-*}
echo "STABLE_VERSION ${tag#v}"
echo "STABLE_RELEASE $(echo "${described#"$tag"-}" | tr - .)"
echo "STABLE_COMMIT $(git rev-parse HEAD)"
echo "STABLE_COMMIT_TIME $(git log -1 --format=%ct)"
