#!/bin/sh
# Adds a file whose name has a value from each status file.
cat "$1"
echo "{\"type\":\"file\",\"dest\":\"v$(sed -n 's/^STABLE_VERSION //p' "$2")-n$(sed -n 's/^COUNTER //p' "$3")\",\"origin\":\"add-status\"}"
