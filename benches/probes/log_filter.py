"""Times blanking every line that reports an error, in the log that the argument names."""

import re
import sys
import time
from pathlib import Path

source = Path(sys.argv[1]).read_text(encoding="utf-8")
pattern = re.compile(r".*ERROR.*")
started = time.perf_counter()
kept = pattern.sub("", source)
finished = time.perf_counter()

print("seconds", finished - started)
print("removed", len(source) - len(kept))
