#!/bin/sh
. /etc/hello.conf
echo "$greeting, world"
