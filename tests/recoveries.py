"""Results built by hand, for the tests of what is done with one."""

import json
from dataclasses import replace

import numpy as np
import pyarrow as pa
from jsonschema import Draft202012Validator
from referencing import Registry, Resource

from dunes_cli.core.errors import Caveat
from dunes_cli.core.model.precision import noise_scales, true_edges
from dunes_cli.core.results.recovery import Recovery
from tests.conftest import ROOT

AWKWARD_NAMES = (
    "007",
    "7",
    "NA",
    "null",
    "1e3",
    "source",
    "theta[1,2]",
    "[/x]",
    "[bold]b",
    ":smile:",
    "=1+1",
    "'=quoted",
    "-5",
    "@cmd",
    'say "hi"',
    "a;b",
    "#hash",
    "%1",
    " padded ",
    "tab\there",
    "two\nlines",
    "carriage\rreturn",
    "\x1b[31mred",
    "\\x1b[31mred",
    "back\\",
    "\\N",
    "<b>&amp;</b>",
    "$x^$",
    "a -- b",
    "Zürich",
    "Москва",
    "温度",
)
_TYPES = {"lag": pa.int64(), "required": pa.bool_()}
SWEEP = pa.table(
    {
        "steps": [2000, 8000, 16000],
        "trials": [20, 20, 20],
        "exact": [0, 14, 20],
        "exact_rate": [0, 0.7, 1],
        "ci_low": [0, 0.48, 0.84],
        "ci_high": [0.16, 0.85, 1],
        "mean_precision": [1, 0.99, 1],
        "mean_recall": [0.4, 0.97, 1],
    }
)


def validate(document, schema):
    """Hold a document against schemas/SCHEMA.schema.json, which may refer to its neighbours."""

    def load(name):
        return Resource.from_contents(json.loads((ROOT / "schemas" / name).read_bytes()))

    contents = load(f"{schema}.schema.json").contents
    Draft202012Validator(contents, registry=Registry(retrieve=load)).validate(document)


def recovery_of(nodes, edges, scales=None, **columns):
    """`edges` holds (i, j, partial correlation), by position. Keywords replace or add columns."""
    rho = np.array([edge[2] for edge in edges], float)
    measures = {
        "partial_correlation": rho,
        "statistic": 40 * rho,
        "p_value": np.exp(-800 * rho**2),
        "ci_low": np.maximum(rho - 0.04, -1),
        "ci_high": np.minimum(rho + 0.04, 1),
        "beta_source": rho * np.sqrt(1.1),
        "beta_target": rho / np.sqrt(1.1),
    } | columns
    name_type = pa.int64() if isinstance(nodes[0], int) else pa.string()
    table = {
        "source": pa.array([nodes[edge[0]] for edge in edges], name_type),
        "target": pa.array([nodes[edge[1]] for edge in edges], name_type),
        **{
            name: pa.array(column, _TYPES.get(name, pa.float64()))
            for name, column in measures.items()
        },
    }
    return Recovery(
        tuple(nodes),
        pa.table(table),
        detectable_strength=0.12,
        warnings=(Caveat("heavy_tails", "Residuals of <a> have heavy tails."),),
        provenance={"method": "ls", "steps": np.int64(1000), "threshold": float("inf")},
        _noise_scales=np.ones(len(nodes)) if scales is None else np.asarray(scales, float),
    )


def directed_recovery(nodes, arrows, **columns):
    """`arrows` holds (source, target, influence), by position."""
    sizes = np.array([arrow[2] for arrow in arrows], float)
    own = {"ci_low": sizes - 0.04, "ci_high": sizes + 0.04, "beta_source": sizes * np.nan}
    recovery = recovery_of(nodes, arrows, **own | columns)
    return replace(recovery, directed=True, adjustments=("drift",), error_bound=0.05)


def lagged_recovery(nodes, links, **columns):
    """`links` holds (source, target, partial correlation, lag), by position."""
    recovery = recovery_of(nodes, links, **columns | {"lag": [link[3] for link in links]})
    order = [*recovery.edges.column_names[:9], "log_odds_ratio", "lag", "required", "stability"]
    present = [name for name in order if name in recovery.edges.column_names]
    return replace(recovery, edges=recovery.edges.select(present))


def path_recovery(nodes, isolated=0):
    """A path through all but the last `isolated` nodes, with edges of both signs."""
    count = len(nodes) - 1 - isolated
    return recovery_of(nodes, [(i, i + 1, (-1) ** i * (0.2 + i % 3 / 10)) for i in range(count)])


def noisy_recovery(precision, noise=0.0, seed=0):
    """The true graph, with normal noise on its partial correlations."""
    sources, targets, rho = true_edges(precision)
    rho = np.clip(rho + noise * np.random.default_rng(seed).standard_normal(len(rho)), -1, 1)
    edges = list(zip(sources, targets, rho, strict=True))
    return recovery_of(precision.nodes, edges, noise_scales(precision))
