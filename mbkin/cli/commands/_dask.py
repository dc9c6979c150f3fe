"""`--dask`: the cluster on which a sweep or a fit runs."""

from __future__ import annotations

import logging
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

from mbkin._errors import InputError, MbkinError
from mbkin.design._workers import checked_workers
from mbkin.output.files._writing import uninterrupted

_CONNECT_SECONDS = 10


@contextmanager
def cluster(options: Namespace) -> Iterator[Any]:
    if options.dask is None:
        yield None
        return
    if options.workers and options.dask != "local":
        raise InputError("--workers counts local processes; a scheduler has workers of its own")
    if options.workers:
        checked_workers(options.workers)
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise MbkinError(
            '--dask needs Dask; install mbkin\'s extra "dask", or: pip install distributed'
        ) from None
    with ExitStack() as stack:
        address = options.dask
        try:
            if address == "local":
                address = stack.enter_context(_local_cluster(distributed, options.workers))
            client = stack.enter_context(distributed.Client(address, timeout=_CONNECT_SECONDS))
        except (OSError, ValueError, RuntimeError) as error:
            raise MbkinError(f"cannot use the Dask cluster {options.dask!r}: {error}") from None
        yield client


def _local_cluster(distributed: Any, workers: int | None) -> Any:
    with uninterrupted():  # The workers inherit this, and leave Ctrl-C to us.
        return distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
