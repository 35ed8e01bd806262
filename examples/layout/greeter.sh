#!/bin/sh
echo "Hello from greeter"
