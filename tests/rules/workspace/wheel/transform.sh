#!/bin/sh
cat "$1"
echo '{"type":"file","dest":"every/added.txt"}'
