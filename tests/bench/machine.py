"""Where and how a run took place."""

import os
import platform
import re
import shlex
import sys
from datetime import date
from pathlib import Path


def describe() -> dict[str, str]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    cores = len(os.sched_getaffinity(0))
    # Without their folders, which mean nothing on another machine.
    arguments = [Path(word).name if word.startswith("/") else word for word in sys.argv[1:]]
    return {
        "Command": f"`{shlex.join(['python3', 'tests/bench', *arguments])}`",
        "Date": date.today().isoformat(),
        "Hardware": f"{cores} cores of {model[1] if model else platform.machine()}, "
        f"{memory:.0f} GiB, {platform.system()}",
        "Load average before": f"{os.getloadavg()[0]:.2f}",
    }
