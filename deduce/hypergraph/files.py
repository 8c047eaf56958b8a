"""Hypergraphs on disk: JSON that people can write, and a compact binary form."""

from pathlib import Path

from deduce.hypergraph import binary_format, json_format
from deduce.hypergraph.graph import Hypergraph
from deduce.io.atomic import replacing, write_text
from deduce.io.errors import FilePath, InputError
from deduce.io.limits import limited
from deduce.io.text import display_name, read_text


def save(graph: Hypergraph, path: FilePath) -> None:
    """Write JSON if the name ends in .json or .json.gz, and otherwise the binary form."""
    if str(path).lower().endswith((".json", ".json.gz")):
        with write_text(path) as stream:
            stream.writelines(json_format.lines(graph))
    else:
        with replacing(path) as scratch:
            binary_format.write(graph, scratch)


def load(path: FilePath) -> Hypergraph:
    """Return the checked hypergraph in a file of either form, which its content tells."""
    try:
        if binary_format.recognises(Path(path)):
            return binary_format.read(Path(path))
        with limited(line=0):  # JSON is often written as one line
            return json_format.parse(read_text(path))
    except InputError as error:
        raise error.at(display_name(path)) from None
