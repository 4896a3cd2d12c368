"""The name of this computer's processor."""

import platform
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path


def processor_name() -> str:
    name = ""
    with suppress(OSError, subprocess.CalledProcessError):
        if sys.platform == "darwin":
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            name = subprocess.check_output(command, encoding="utf-8")
        elif found := re.search(r"model name\s*:(.*)", Path("/proc/cpuinfo").read_text("utf-8")):
            name = found[1]
    return name.strip() or platform.processor() or platform.machine()
