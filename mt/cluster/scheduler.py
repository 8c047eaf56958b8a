"""`ordered_map` on a Dask scheduler. It runs the tasks of a lost worker again, elsewhere."""

import contextlib
import functools
import itertools
import logging
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, Any

from deduce.io.errors import DeduceError, InputError, LimitError
from deduce.pools.threads import in_order, mapping_with

if TYPE_CHECKING:
    from distributed import Client, Future

log = logging.getLogger(__name__)

_LOOKAHEAD = 4  # tasks for each thread of the cluster
_FEWEST_THREADS = 8  # that are reckoned with, since workers may join later
_SETTINGS = {"distributed.admin.large-graph-warning-threshold": "1 TB"}  # parcels are large


@contextlib.contextmanager
def connected(address: str) -> Iterator[None]:
    """Within the block, shards run on the workers of a scheduler, such as tcp://host:8786.

    The scheduler and its workers must be trusted: their answers are unpickled.
    """
    try:
        import dask
        from distributed import Client
    except ImportError:
        cause = "a scheduler needs Dask; install it with: pip install 'deduce-mt[cluster]'"
        raise InputError(cause) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty")
    with dask.config.set(_SETTINGS):
        try:
            client = Client(address, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach a Dask scheduler: {error}", address) from None
        with client, mapping_with(functools.partial(_map, client, address)):
            yield


def _map(
    client: "Client", address: str, function: Callable[[Any], Any], inputs: Iterable[Any]
) -> Iterator[Any]:
    """The parcel is a task's result, not scattered data, so that it can be made again."""
    from mt.cluster.parcel import Parcel, pack

    name, numbers = uuid.uuid4().hex, itertools.count()

    def start(argument: Any) -> Callable[[], Any]:
        # Keys of one group are spread over all workers, wherever the parcel lies.
        key = f"shard-{name}", next(numbers)
        with _explained(client, address):
            task = client.submit(Parcel.answer, parcel, pack(argument), key=key)
        return functools.partial(finish, task)

    def finish(task: "Future") -> Any:
        with _explained(client, address):
            answer = task.result()
        task.release()
        return answer.delivered()

    with _explained(client, address):
        if not (threads := sum(client.nthreads().values())):
            log.info("%s: waiting for workers", address)
        parcel = client.submit(Parcel, pack(function), key=f"parcel-{name}")
    yield from in_order(start, inputs, _LOOKAHEAD * max(threads, _FEWEST_THREADS))


@contextlib.contextmanager
def _explained(client: "Client", address: str) -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker:
        cause = "one shard ended each worker that tried it; they may need more memory"
        raise LimitError(f"{address}: {cause}") from None
    except ImportError as error:
        raise InputError(f"the workers need this release of deduce-mt: {error}", address) from None
    except Exception as error:
        if isinstance(error, CancelledError | CommClosedError) or client.status != "running":
            raise DeduceError(f"{address}: the connection to the scheduler was lost") from None
        raise
