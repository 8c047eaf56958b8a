"""The binary form: the hypergraph's own arrays in numpy's .npz container, which has checksums."""

import json
import os
from pathlib import Path

import numpy as np

from deduce.hypergraph.build import from_arrays
from deduce.hypergraph.graph import Hypergraph
from deduce.hypergraph.json_format import HEADER, check_header
from deduce.hypergraph.names import Listed
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged, are_starts
from deduce.semirings import Weights

_MAGIC = b"PK\x03\x04"
_DTYPES = {
    "first_edge": np.int64,
    "first_tail": np.uint32,
    "tails": np.int32,
    "labels": np.int32,
    "roots": np.int32,
    "values": np.float64,
    "logs": np.float64,
}


def recognises(path: Path) -> bool:
    """Return whether this is a readable file that starts as the binary form does."""
    if not (os.access(path, os.R_OK) and path.is_file()):
        return False
    with path.open("rb") as stream:
        return stream.read(len(_MAGIC)) == _MAGIC


def write(graph: Hypergraph, path: Path) -> None:
    """Write the arrays, and a JSON header with the version and the names."""
    header = HEADER | {
        "nodes": [graph.names.node(node) for node in range(graph.node_count)],
        "labels": [graph.names.label(label) for label in range(len(graph.weights))],
    }
    with path.open("wb") as stream:
        np.savez(
            stream,
            header=np.frombuffer(json.dumps(header, separators=(",", ":")).encode(), np.uint8),
            roots=graph.roots,
            values=graph.weights.values,
            logs=graph.weights.logs,
            **graph.arrays._asdict(),
        )


def read(path: Path) -> Hypergraph:
    """Return the hypergraph that `write` wrote, checked."""
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
            header = json.loads(stored["header"].tobytes())
            check_header(header)
            arrays = {name: stored[name] for name in _DTYPES}
    except InputError:
        raise
    except Exception as error:  # zipfile and numpy answer damage with a dozen kinds of error
        raise InputError(f"damaged or cut short: {error}") from None
    for name, dtype in _DTYPES.items():
        if arrays[name].dtype != dtype or arrays[name].ndim != 1:
            raise InputError(f"damaged: {name} must be a list of {np.dtype(dtype)}")
    first_edge, first_tail, tails, labels, roots, values, logs = arrays.values()
    if not are_starts(first_edge, len(labels)):
        raise InputError("damaged: first_edge does not divide the edges")
    count = len(first_edge) - 1
    for key, size, kind in ("nodes", count, str), ("labels", len(values), str | None):
        names = header.get(key)
        if not (isinstance(names, list) and [isinstance(n, kind) for n in names] == [True] * size):
            raise InputError(f"damaged: expected the names of {size} {key}")
    return from_arrays(
        np.repeat(np.arange(count, dtype=np.int32), np.diff(first_edge)),
        Ragged(first_tail, tails),
        Weights(values, logs),
        roots=roots,
        labels=labels,
        names=Listed(header["nodes"], header["labels"]),
        node_count=count,
    )
