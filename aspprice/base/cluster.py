"""A connection to a Dask cluster whose every failure is one line."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from aspprice.base.errors import UnavailableError, import_extra

_TIMEOUT = 10  # Seconds to connect, and to connect again.


class _Lost(Exception):
    pass


@contextmanager
def connected(address: str, consolation: str) -> Iterator[Any]:
    """A client. `consolation` says what is not lost if the cluster is."""
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UnavailableError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        with client.as_current():
            yield client
    except _Lost as error:
        raise UnavailableError(f"the cluster at {address} failed ({error}); {consolation}") from None
    finally:
        with suppress(Exception):
            client.close(timeout=2)


@contextmanager
def asking_cluster() -> Iterator[None]:
    """Around calls to the client, which raise errors of many types once the scheduler is gone."""
    try:
        yield
    except (Exception, asyncio.CancelledError) as error:
        raise _Lost(" ".join(f"{type(error).__name__}: {error}".split())[:200]) from None


def check_cluster(address: str) -> None:
    """Fail before any work is done, if no scheduler answers."""
    with connected(address, "nothing was started"):
        pass
