"""Times decoding the file that the argument names, and encoding it again."""

import json
import sys
import time
from pathlib import Path

source = Path(sys.argv[1]).read_text(encoding="utf-8")
started = time.perf_counter()
value = json.loads(source)
decoded = time.perf_counter()
written = json.dumps(value, separators=(",", ":"), ensure_ascii=False)
encoded = time.perf_counter()

print("decode", decoded - started)
print("encode", encoded - decoded)
print("unchanged", int(written == source))
