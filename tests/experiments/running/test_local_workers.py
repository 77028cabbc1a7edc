import os
from multiprocessing.connection import Connection

import pytest

from experiments.running import local_workers
from experiments.running.local_workers import kept_workers, run_locally
from experiments.running.worker import DIED, Order


@pytest.mark.skipif(os.name != "posix", reason="imitates Windows")
def test_dead_workers_end_no_run_where_their_pipes_raise_as_on_windows(monkeypatch):
    class Dying(local_workers._Worker):
        def __init__(self):
            super().__init__()
            os.kill(self._process.pid, 9)
            self._process.join()

    def ended(*_):
        raise BrokenPipeError(109, "The pipe has been ended")

    monkeypatch.setattr(local_workers, "_Worker", Dying)
    for call in ("poll", "send", "recv"):
        monkeypatch.setattr(Connection, call, ended)
    finished = local_workers.run_locally([Order(key, b"", 1) for key in "ab"], 1)
    assert {key: record["error"] for key, record in finished} == {"a": DIED, "b": DIED}


def test_a_kept_worker_serves_the_next_call_and_ends_with_the_last():
    orders = [Order("key", b"no job", 1)]
    with kept_workers() as idle:
        first = dict(run_locally(orders, 1, idle))
        (worker,) = idle
        assert (dict(run_locally(orders, 1, idle)), idle) == (first, [worker])
    assert not worker._process.is_alive()
