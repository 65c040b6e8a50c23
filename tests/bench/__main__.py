"""Time lbr beside Virtuoso, DuckDB and Oxigraph. See README.md in this folder."""

import os
import signal
import sys

sys.dont_write_bytecode = True

import install
import options

settings = options.parse()
install.enter_venv()

import run  # Only now: it needs the packages of the virtual environment.

# Leave through the `with` blocks, which stop the servers.
for number in (signal.SIGTERM, signal.SIGHUP):
    signal.signal(number, lambda number, _: sys.exit(128 + number))
# Every engine inherits these cores.
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: settings.cores])
try:
    sys.exit(run.main(settings))
except KeyboardInterrupt:
    sys.exit(130)
