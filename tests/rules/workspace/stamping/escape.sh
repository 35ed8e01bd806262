#!/bin/sh
cat "$1"
echo '{"type":"file","dest":"../outside","origin":"escape"}'
