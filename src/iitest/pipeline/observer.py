"""What a run tells whoever watches it. This base class ignores it all; the terminal's subclasses print."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[..., None]


class Observer:
    def started(self, stage: str, reason: str) -> None:
        """A stage begins to run, for `reason`."""

    def finished(self, stage: str, seconds: float | None) -> None:
        """A stage's results are in place. `seconds` is None if they already were."""

    def note(self, text: str) -> None:
        """Something worth knowing."""

    def warn(self, text: str) -> None:
        """Something that may make a result wrong."""

    @contextmanager
    def progress(self, label: str, total: int | None) -> Iterator[Advance]:
        """A long job. It calls `advance()`, or `advance(steps)`, as it goes."""
        yield lambda steps=1: None
