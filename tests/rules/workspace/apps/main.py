"""Prints what it finds, and ends with the status that it is given."""
import os
import sys

import alpha
from apps.lib import words

data = open(os.environ["DATA"]).read().strip()
print(alpha.TEXT, words.TEXT, data, os.environ.get("PACKED_RUNTIME", "system"), os.getuid(), sys.argv[2:], sep="|")
sys.exit(int(sys.argv[1]))
