"""What our Parquet files say of themselves, and the checksums that vouch for them.

Parquet's page checksums leave out page headers and the footer. So the `dunes` key carries its own
checksum, and further keys, the seal, carry those of the decoded data. A file that another tool has
rewritten counts as unsealed, and is read as anybody else's.
"""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes, as_nodes
from dunes_cli.io.source import damaged
from dunes_cli.version import __version__

KEY = b"dunes"
SUM_KEY, CRC_KEY = b"dunes.seal", b"dunes.crc32"
FORMAT = "dunes-trajectory"
NEWEST_MAJOR = 3
SAMPLES = "samples"  # the layout with a column per node


@dataclass(frozen=True)
class Metadata:
    """`lengths` counts the updates, or the samples, of each run. `seal` is a key and its value.

    `clock` names the column of times, step or time. With `gaps`, NaN is an unknown reading.
    """

    layout: str
    nodes: Nodes
    lengths: Ints
    provenance: Mapping[str, Any]
    seal: tuple[bytes, bytes] | None = None
    clock: str | None = None
    gaps: bool = False

    @property
    def steps(self) -> int:
        return int(self.lengths.sum())

    @property
    def counters(self) -> list[str]:
        return ["run"] * (len(self.lengths) > 1) + [self.clock or "step"]

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths


class Seal:
    """Checksums of the labels and of the values, as the events layout lists them.

    The CRCs are what is checked. The first files had only the weighted sums, in which two flipped
    signs cancel. Those are still written, since the first readers know a sealed file by them.
    """

    def __init__(self, node_count: int, keys: tuple[bytes, ...] = (SUM_KEY, CRC_KEY)) -> None:
        self._parts = {
            key: (_WeightedSum(skip=node_count), _WeightedSum())
            if key == SUM_KEY
            else (_Crc(), _Crc())
            for key in keys
        }

    def add(self, labels: Ints, values: Floats) -> None:
        for of_labels, of_values in self._parts.values():
            of_labels.add(np.ascontiguousarray(labels, "<i4"))
            of_values.add(np.ascontiguousarray(values, "<f8").view("<u8"))

    def add_samples(self, rows: Floats) -> None:
        """Row by row, with one spelling of NaN for every missing cell."""
        self.add(np.empty(0, np.int32), np.where(np.isnan(rows), np.nan, rows).ravel())

    def digests(self) -> dict[bytes, bytes]:
        return {key: one.digest() + other.digest() for key, (one, other) in self._parts.items()}

    def check(self, seal: tuple[bytes, bytes]) -> None:
        if seal not in self.digests().items():
            raise damaged("the data do not match their checksum")


class _Crc:
    def __init__(self) -> None:
        self._total = 0

    def add(self, words: Any) -> None:
        self._total = zlib.crc32(words, self._total)

    def digest(self) -> bytes:
        return b"%08x" % self._total


class _WeightedSum:
    """Σ (2k + 1)·w_k modulo 2⁶⁴, over the words after the first `skip`."""

    def __init__(self, skip: int = 0) -> None:
        self._total, self._count = 0, -skip
        self._weights = np.empty(0, np.uint64)

    def add(self, words: Any) -> None:
        first, self._count = self._count, self._count + len(words)
        words = words[max(0, -first) :].astype(np.uint64, copy=False)
        if len(words) > len(self._weights):
            self._weights = np.arange(1, 2 * len(words), 2, dtype=np.uint64)
        as_if_first = int(np.einsum("i,i", words, self._weights[: len(words)]))
        self._total = (self._total + as_if_first + 2 * max(0, first) * int(words.sum())) % 2**64

    def digest(self) -> bytes:
        return b"%016x" % self._total


def encode_metadata(metadata: Metadata) -> bytes:
    """A file has the oldest version whose readers understand it."""
    later = {name: value for name in ("clock", "gaps") if (value := getattr(metadata, name))}
    major = 3 if later else 2 if len(metadata.lengths) > 1 or metadata.layout == SAMPLES else 1
    fields = {
        "format": FORMAT,
        "version": f"{major}.0",
        "layout": metadata.layout,
        "nodes": metadata.nodes,
        "steps": metadata.steps,
        **({"runs": metadata.lengths.tolist(), **later} if major > 1 else {}),
        "sealed_by": CRC_KEY.decode(),
        "provenance": {
            "dunes_version": __version__,
            "numpy_version": np.__version__,
            **metadata.provenance,
        },
    }
    return json.dumps({**fields, "checksum": _checksum(fields)}).encode()


def decode_metadata(parquet: Any) -> Metadata | None:
    """The metadata of our own data in an open Parquet file, or None if it has none."""
    pairs = parquet.metadata.metadata
    if not pairs or KEY not in pairs:
        return None
    try:
        fields = json.loads(pairs[KEY])
        _check_format(fields)
        if fields.pop("checksum") != _checksum(fields):
            raise damaged("its metadata do not match their checksum")
        nodes = as_nodes(fields["nodes"], len(fields["nodes"]))
        lengths = np.array(fields.get("runs", [fields["steps"]]), np.int64)
        if not nodes or lengths.ndim != 1 or lengths.min() < 0:
            raise ValueError
        key = fields.get("sealed_by", SUM_KEY.decode()).encode()
        sealed = SUM_KEY in pairs and not _is_rewritten(parquet)
        seal = (key, pairs.get(key, b"")) if sealed else None
        later = fields.get("clock"), fields.get("gaps", False)
        return Metadata(fields["layout"], nodes, lengths, {**fields["provenance"]}, seal, *later)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        raise damaged("its `dunes` metadata cannot be read") from None


def _is_rewritten(parquet: Any) -> bool:
    """We add the seal last, outside the schema. PyArrow copies it into the schema, if at all."""
    by_arrow = parquet.metadata.created_by.startswith("parquet-cpp")
    return not by_arrow or SUM_KEY in (parquet.schema_arrow.metadata or {})


def _check_format(fields: Mapping[str, Any]) -> None:
    if fields.get("format", FORMAT) != FORMAT and "checksum" not in fields:
        raise InputError(
            "It is a result that dunes wrote, such as a graph, and holds no data to learn from. "
            "Give the data, or score a graph with `dunes evaluate`."
        )
    version = str(fields["version"])
    if int(version.partition(".")[0]) > NEWEST_MAJOR:
        raise InputError(
            f"It is in format {FORMAT} {version}, and dunes {__version__} reads up to version "
            f"{NEWEST_MAJOR}. Upgrade dunes to read it."
        )


def _checksum(fields: Mapping[str, Any]) -> str:
    return f"{zlib.crc32(json.dumps(fields, sort_keys=True).encode()):08x}"
