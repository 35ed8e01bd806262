#!/bin/sh
# A manifest_transformer. Its arguments are the manifest, the stable status file and the volatile one.
exec grep -v '"dest":"[^"]*/NOTES\.txt"' "$1"
