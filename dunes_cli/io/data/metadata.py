"""What our Parquet files say of themselves, and the checksums that vouch for them.

Parquet's page checksums leave out page headers and the footer. So the `dunes` key carries its own
checksum, and a second key, the seal, carries one of the decoded updates. A file that another tool
has rewritten counts as unsealed, and is read as anybody else's.
"""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.data.trajectory import Chunk, Trajectory
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes, as_nodes
from dunes_cli.io.source import damaged
from dunes_cli.version import __version__

KEY = b"dunes"
SEAL_KEY = b"dunes.seal"
FORMAT = "dunes-trajectory"
MAJOR, MINOR = 1, 0


@dataclass(frozen=True)
class Metadata:
    nodes: Nodes
    steps: int
    provenance: Mapping[str, Any]
    seal: bytes | None


class Seal:
    """Σ (2k + 1)·w_k modulo 2⁶⁴, over the labels and over the bits of the values.

    The weights are odd, so no change to one word goes unseen. A CRC would be several times slower.
    """

    def __init__(self, initial: Floats) -> None:
        self._labels, self._values = _WeightedSum(), _WeightedSum()
        self._values.add(np.asarray(initial, np.float64).view(np.uint64))

    def add(self, chunk: Chunk) -> Chunk:
        """Take in the next chunk, and hand it on."""
        self._labels.add(chunk.labels.astype(np.uint64))
        self._values.add(np.asarray(chunk.values, np.float64).view(np.uint64))
        return chunk

    def digest(self) -> bytes:
        return b"%016x%016x" % (self._labels.total, self._values.total)

    def check(self, expected: bytes) -> None:
        if self.digest() != expected:
            raise damaged("the updates do not match their checksum")


class _WeightedSum:
    def __init__(self) -> None:
        self.total = self._count = 0
        self._weights = np.empty(0, np.uint64)

    def add(self, words: Any) -> None:
        if len(words) > len(self._weights):
            self._weights = np.arange(1, 2 * len(words), 2, dtype=np.uint64)
        as_if_first = int(np.einsum("i,i", words, self._weights[: len(words)]))
        self.total = (self.total + as_if_first + 2 * self._count * int(words.sum())) % 2**64
        self._count += len(words)


def encode_metadata(trajectory: Trajectory, layout: str) -> bytes:
    fields = {
        "format": FORMAT,
        "version": f"{MAJOR}.{MINOR}",
        "layout": layout,
        "nodes": trajectory.nodes,
        "steps": trajectory.steps,
        "provenance": {
            "dunes_version": __version__,
            "numpy_version": np.__version__,
            **trajectory.provenance,
        },
    }
    return json.dumps({**fields, "checksum": _checksum(fields)}).encode()


def decode_metadata(parquet: Any) -> Metadata | None:
    """Our metadata in an open Parquet file, or None if it has none."""
    pairs = parquet.metadata.metadata
    if not pairs or KEY not in pairs:
        return None
    try:
        fields = json.loads(pairs[KEY])
        _check_version(str(fields["version"]))
        if fields.pop("checksum") != _checksum(fields):
            raise damaged("its metadata do not match their checksum")
        nodes = as_nodes(fields["nodes"], len(fields["nodes"]))
        seal = None if _is_rewritten(parquet) else pairs.get(SEAL_KEY)
        return Metadata(nodes, int(fields["steps"]), {**fields["provenance"]}, seal)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise damaged("its `dunes` metadata cannot be read") from None


def _is_rewritten(parquet: Any) -> bool:
    """We add the seal last, outside the schema. PyArrow copies it into the schema, if at all."""
    by_arrow = parquet.metadata.created_by.startswith("parquet-cpp")
    return not by_arrow or SEAL_KEY in (parquet.schema_arrow.metadata or {})


def _check_version(version: str) -> None:
    if int(version.partition(".")[0]) > MAJOR:
        raise InputError(
            f"It is in format {FORMAT} {version}, and dunes {__version__} reads version {MAJOR}. "
            "Upgrade dunes to read it."
        )


def _checksum(fields: Mapping[str, Any]) -> str:
    return f"{zlib.crc32(json.dumps(fields, sort_keys=True).encode()):08x}"
