"""Where a task is carried out, on this machine."""

import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from dawbridge.child import Child, ChildDied
from dawbridge.farm.tasks import Outcome, Task

TRIES = 3

Work = Callable[[Task], Outcome]


class Executor(Protocol):
    slots: int  # how many threads may usefully call `run` at once

    def run(self, work: Work, task: Task) -> Outcome: ...

    def close(self) -> None:
        """Calls that are under way end soon after, with outcomes that mean nothing."""


class Workers:
    """Child processes, started as they are needed. One that dies is replaced, and its task tried again."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._lock = threading.Lock()
        self._idle: list[Child] = []
        self._busy: set[Child] = set()
        self._is_closed = False

    def run(self, work: Work, task: Task, folder: Path | None = None) -> Outcome:
        """`folder` is the one that the task's paths start from, if it is not ours."""
        how = "was stopped"
        for _ in range(TRIES):
            with self._lock:
                if self._is_closed:
                    break
                self._busy.add(child := self._idle.pop() if self._idle else Child())
            try:
                outcome = child.call(_in_folder, folder or Path.cwd(), work, task)
            except ChildDied as death:
                how = str(death)
                self._release(child, is_alive=False)
            else:
                self._release(child, is_alive=True)
                return outcome
        return task.failed(
            task.work.place.error(f"its worker {how}, {TRIES} times. If memory is short, use fewer --workers.")
        )

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for child in self._busy:
                child.stop()
            while self._idle:
                self._idle.pop().close()

    def _release(self, child: Child, *, is_alive: bool) -> None:
        with self._lock:
            self._busy.remove(child)
            if is_alive and not self._is_closed:
                self._idle.append(child)
            else:
                child.close()


def _in_folder(folder: Path, work: Work, task: Task) -> Outcome:
    try:
        os.chdir(folder)
    except OSError:
        return task.failed(
            task.work.place.error(f"the worker has no folder {folder}. Mount the storage at one path on all machines.")
        )
    return work(task)
