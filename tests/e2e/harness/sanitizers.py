"""A sanitizer's report from any process that a test started fails that test, however the process ends."""
import os
import tempfile
from pathlib import Path

SANITIZER = os.environ.get("SANITIZER")


class Reports:
    """Each process that runs tests has its own folder for the reports."""

    def __init__(self):
        self.folder = tempfile.TemporaryDirectory(prefix="sanitizer-")
        for name in ("ASAN_OPTIONS", "UBSAN_OPTIONS", "TSAN_OPTIONS"):
            os.environ[name] = f"{os.environ.get(name, '')}:log_path={self.folder.name}/report"
        # To return memory, the allocator reads the clock, and a preloaded faketime would then allocate.
        for name in ("ASAN_OPTIONS", "TSAN_OPTIONS"):
            os.environ[name] += ":allocator_release_to_os_interval_ms=-1"

    def take(self):
        files = sorted(Path(self.folder.name).iterdir())
        text = "".join(file.read_text(errors="replace") for file in files)
        for file in files:
            file.unlink()
        return text
