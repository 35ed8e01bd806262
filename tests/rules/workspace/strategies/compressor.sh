#!/bin/sh
# With the argument "worker" or "remote", it stalls there for a minute or until its directory is gone.
case $PWD in
*/bazel-workers/*) place=worker ;;
*) place=remote ;;
esac
if [ "$1" = "$place" ]; then
  for _ in $(seq 600); do [ -d "$PWD" ] && sleep 0.1; done
fi
exec gzip -n
