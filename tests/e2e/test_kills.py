"""SIGKILL at random moments under load. KILLS sets how many; see docs/resilience.md."""
import contextlib
import os
import random
import sqlite3
import time

import pytest

from harness import Traffic
from harness.daemon import TRIAL_SETTINGS

KILLS = int(os.environ.get("KILLS", 5))


def test_nothing_answered_is_lost(start_lab):
    lab = start_lab(settings=TRIAL_SETTINGS)
    with Traffic(lab, threads=16) as traffic:
        traffic.wait_answers(200)
        for _ in range(KILLS):
            traffic.wait_answers(random.randrange(1, 300))
            time.sleep(random.random() / 100)  # Waits for nothing: it moves the kill off an answer.
            lab.daemon.kill()
            traffic.reconnect(lab.daemon.start())
            if random.random() < 0.8:  # Otherwise the next kill may come while doubts are being settled.
                traffic.check()
        traffic.finish()
    print(f"\n{KILLS} kills, {traffic.answers} answers: {dict(traffic.tally)}")
    assert traffic.tally["left in doubt"], "no kill came while a request was under way"


@pytest.mark.parametrize("table", ["connections", "calls", "directory"])
def test_the_ledger_notices_a_loss(start_lab, table):
    lab = start_lab()
    with Traffic(lab, subscribers=24) as traffic:
        traffic.wait_answers(150)
        with traffic.paused():
            traffic.compare()
            lab.daemon.kill()
            with contextlib.closing(sqlite3.connect(lab.daemon.folder / "state.db")) as store, store:
                assert store.execute(f"DELETE FROM {table}").rowcount
            traffic.reconnect(lab.daemon.start())
            with pytest.raises(AssertionError, match="missing"):
                traffic.compare(timeout=0)
            traffic.stop()
