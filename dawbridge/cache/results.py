"""The cache as the pipeline sees it."""

import io
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dawbridge.cache.digests import build, digest
from dawbridge.cache.store import Store

Arrays = Sequence[NDArray[Any]]


@dataclass(frozen=True)
class Cache:
    """Without a store, everything is computed."""

    store: Store | None = None
    subject: str = ""  # the digest of what its results are made from

    def about(self, *facts: object) -> "Cache":
        """For results that depend on these facts, and on our code."""
        return Cache(self.store, digest((build(), facts), self.store)) if self.store else self

    def given(self, *facts: object) -> "Cache":
        """For results that depend on these facts as well."""
        return self.about(self.subject, facts)

    def recall(self, name: str, compute: Callable[[], Arrays]) -> Arrays:
        if not self.store:
            return compute()
        key = self.given(name).subject
        if content := self.store.get("arrays", key):
            file = io.BytesIO(content)
            return [np.load(file, allow_pickle=False) for _ in range(file.read(1)[0])]
        arrays, file = compute(), io.BytesIO()
        file.write(bytes([len(arrays)]))
        for array in arrays:
            np.save(file, array, allow_pickle=False)
        self.store.put("arrays", key, file.getvalue())
        return arrays

    def recall_json(self, name: str, compute: Callable[[], Any]) -> Any:
        """For numbers, text and lists of them. Tuples come back as lists."""
        return json.loads(self.recall(name, lambda: [np.array(json.dumps(compute()))])[0].item())


NO_CACHE = Cache()
