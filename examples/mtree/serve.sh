#!/bin/sh
exec python3 -m http.server --directory "$0.runfiles/_main/mtree/site"
