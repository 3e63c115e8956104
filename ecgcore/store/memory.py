"""A bounded cache in memory that all of the server's threads share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

T = TypeVar("T")
Key = tuple[Hashable, ...]


class Memory(Generic[T]):
    """Keeps the values used last, up to `budget` by `weigh`. A key starts with its library entry's id.

    Two threads that ask for one key compute it once, and neither holds up a thread that asks for another.
    """

    def __init__(self, budget: int, weigh: Callable[[T], int] = lambda _: 1) -> None:
        self._budget, self._weigh = budget, weigh
        self._kept: OrderedDict[Key, tuple[T, int]] = OrderedDict()
        self._lock = threading.Lock()
        self._key_locks: WeakValueDictionary[Key, threading.Lock] = WeakValueDictionary()

    def get(self, key: Key, compute: Callable[[], T], valid: Callable[[T], bool] = lambda _: True) -> T:
        with self._lock:
            key_lock = self._key_locks.setdefault(key, threading.Lock())
        with key_lock:
            with self._lock:
                kept = self._kept.get(key)
            if kept is None or not valid(kept[0]):
                value = compute()
                kept = value, self._weigh(value)
            with self._lock:
                self._kept[key] = kept
                self._kept.move_to_end(key)
                while len(self._kept) > 1 and sum(size for _, size in self._kept.values()) > self._budget:
                    self._kept.popitem(last=False)
            return kept[0]

    def peek(self, key: Key) -> T | None:
        """The value, if it is ready. This counts as a use."""
        with self._lock:
            if key not in self._kept:
                return None
            self._kept.move_to_end(key)
            return self._kept[key][0]

    def forget(self, entry_id: str) -> None:
        with self._lock:
            for key in [key for key in self._kept if key[0] == entry_id]:
                del self._kept[key]
