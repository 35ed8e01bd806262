#!/bin/sh
echo STABLE_VERSION v1.2.0-rc1-5-gabc123-dirty
echo STABLE_TIME 1700000000
