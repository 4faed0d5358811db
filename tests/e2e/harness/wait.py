"""Waiting on a condition with a deadline. The deadline is generous: only a failing test meets it."""
import os
import time

PATIENCE = 60 if os.environ.get("SANITIZER") else 15


def attempts(timeout):
    deadline, pause = time.monotonic() + timeout, 0.002
    while time.monotonic() < deadline:
        yield
        time.sleep(pause)
        pause = min(pause * 1.5, 0.05)
    yield


def wait_for(condition, what="the condition", timeout=PATIENCE):
    """Returns the first true value of `condition()`."""
    __tracebackhide__ = True
    for _ in attempts(timeout):
        if value := condition():
            return value
    raise AssertionError(f"waited {timeout} s for {what}")


def wait_equal(read, expected, timeout=PATIENCE):
    """Waits until `read()` returns `expected`."""
    __tracebackhide__ = True
    for _ in attempts(timeout):
        if (value := read()) == expected:
            return
    raise AssertionError(f"waited {timeout} s for {expected!r}, and it is still {value!r}")
