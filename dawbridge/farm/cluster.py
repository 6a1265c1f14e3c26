"""Carry out tasks on other machines, through Dask. Each Dask worker hands them to `Workers` of its own."""

import logging
import pickle
import uuid
from concurrent.futures import CancelledError
from pathlib import Path

from dawbridge.cache.digests import build
from dawbridge.errors import DawbridgeError, Warn, needs_extra
from dawbridge.farm.executors import Work, Workers
from dawbridge.farm.tasks import Outcome, Task

MOST_SUBMITTED = 256
CONNECT_S = 10.0

_workers = Workers(1)


class Cluster:
    def __init__(self, address: str, slots: int | None, warn: Warn) -> None:
        try:
            import distributed
        except ImportError:
            raise DawbridgeError(f"--scheduler: it {needs_extra('farm')}") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # what matters comes back in outcomes
        self.slots, self._address = slots or MOST_SUBMITTED, address
        try:
            self._client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise DawbridgeError(
                f"--scheduler: cannot reach {address} ({str(error).splitlines()[0] if str(error) else 'no answer'}). "
                "Check the address, such as tcp://head:8786, and that dask scheduler is running."
            ) from None
        if not self._client.nthreads():
            warn(f"{address}: it has no workers yet, so the batch waits. Start some with: dask worker {address}")

    def run(self, work: Work, task: Task) -> Outcome:
        from distributed import KilledWorker

        try:
            # As bytes, so that Dask does not look for its own keys in a user's text.
            request, key = pickle.dumps((work, task, Path.cwd())), f"render-{uuid.uuid4().hex}"
            reply = self._client.submit(_serve, request, build().encode(), key=key).result()
        except KilledWorker:
            problem = "every Dask worker that it was given to died. Check their logs and their memory."
        except (CancelledError, OSError):
            problem = f"the scheduler at {self._address} is gone. Start it, and run this again to resume."
        except Exception as error:
            problem = f"Dask could not run it ({error}). Install the same dawbridge on every machine."
        else:
            outcome: Outcome = pickle.loads(reply)
            return outcome
        return task.failed(task.work.place.error(problem))

    def close(self) -> None:
        self._client.close(timeout=2)


def _serve(request: bytes, wanted_build: bytes) -> bytes:
    if build() != wanted_build.decode():
        raise DawbridgeError(f"a worker has version {build()}, and not {wanted_build.decode()}")
    return pickle.dumps(_workers.run(*pickle.loads(request)))
