"""What scripts can rely on, as one fact per line. tests/test_released.py holds later code to them.

To record a release, run this file in an empty folder, with that release on the path, and save what
it prints in tests/fixtures.
"""

import hashlib
import inspect
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyarrow.parquet as pq
from typer.main import get_command
from typer.testing import CliRunner

import dunes_cli
from dunes_cli.commands.app import app

FAMILIES = "chain grid regular tree star hub small-world masked laplacian"
# Each line writes the file at its end. Later lines read what earlier ones wrote.
OUTPUTS = """
generate chain --nodes 5 --kappa 0.45 -o theta.csv
simulate --precision theta.csv --steps 4e4 --seed 1 -o events.parquet
simulate --precision theta.csv --steps 100 --seed 1 --layout dense -o dense.parquet
convert events.parquet -o log.csv
convert log.csv -o converted.parquet
recover events.parquet -o graph.csv
recover events.parquet -o graph.json
recover events.parquet -o graph.parquet
recover events.parquet -o graph.graphml
recover log.csv --method au --degree 1 -o au.json
recover events.parquet --paper --degree 2 --threshold 0.2 --rows 900 -o paper-ls.json
recover events.parquet --paper --degree 2 --threshold 0.1 --blocks 9 --method au -o paper-au.json
evaluate wrong.txt --precision theta.csv > evaluation.json
inspect events.parquet > inspection.json
inspect log.csv > inspection-of-log.json
plan --precision theta.csv > plan.json
plan --nodes 10 --degree 2 --kappa 0.3 > plan-of-sizes.json
sweep --precision theta.csv --steps 2e3 --trials 2 --seed 1 -o sweep.csv
sweep --precision theta.csv --steps 2e3 --trials 2 --seed 1 -o sweep.json
sweep --precision theta.csv --steps 2e3 --trials 2 --seed 1 -o sweep.parquet
"""


def run(line):
    words, _, redirected = line.partition(" > ")
    result = CliRunner().invoke(app, words.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    if redirected:
        Path(redirected).write_text(result.stdout)


def flags():
    main = get_command(app)
    for name, command in {"dunes": main, **main.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield from (f"{name} takes argument {place}" for place in range(len(arguments)))
        for option in command.params:
            spellings = ["ARGUMENT"] if option in arguments else option.opts
            for flag in spellings:
                yield f"{name} {flag} {'alone' if getattr(option, 'is_flag', 0) else 'VALUE'}"
            for choice in _choices(command.callback, option.name):
                yield f"{name} {spellings[0]} may be {choice}"
            if option.required:
                yield f"{name} requires {spellings[0]}"


def _choices(function, name):
    """The literals in a parameter's annotation, which may be optional."""
    parameter = inspect.signature(function).parameters.get(name)
    kinds = [getattr(parameter.annotation, "__origin__", None)] if parameter else []
    while kinds:
        if isinstance(kind := kinds.pop(), str):
            yield kind
        kinds += getattr(kind, "__args__", ())


def python():
    precision = dunes_cli.read_precision([[1, 0.4], [0.4, 1]])
    trajectory = dunes_cli.simulate(precision, 200, seed=1)
    recovery = dunes_cli.recover(trajectory, degree=1, kappa=0.01)
    evaluation = dunes_cli.evaluate(np.ones((2, 2)), precision)
    for name in dunes_cli.__all__:
        yield f"{name} is public"
        item = getattr(dunes_cli, name)
        if inspect.isclass(item) and issubclass(item, Exception):
            yield from (f"{name} is a {base.__name__}" for base in item.__mro__[1:])
        elif callable(item):
            yield from _signature(name, item)
    parts = (recovery.warnings[0], evaluation.found_edges[0])
    for item in (precision, trajectory, recovery, evaluation, *parts):
        for attribute in dir(item):
            if not attribute.startswith("_"):
                yield f"{type(item).__name__} has {attribute}"
                if inspect.ismethod(method := getattr(item, attribute)):
                    yield from _signature(attribute, method)


def _signature(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}() takes {parameter.name} by name"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}() takes {parameter.name} in place {place}"
        if parameter.default is parameter.empty:
            yield f"{name}() requires {parameter.name}"
        else:
            yield f"{name}() has {parameter.name}={parameter.default!r}"


def outputs():
    Path("wrong.txt").write_text("0 1 1\n0 3 1\n1 2 0\n")
    lines = OUTPUTS.strip().splitlines()
    for line in lines:
        run(line)
    for path in (Path(line.split()[-1]) for line in lines[1:]):
        yield from (f"{path} has {key}" for key in _keys_of_file(path))


def _keys_of_file(path):
    if path.suffix == ".json":
        return _keys(json.loads(path.read_text()))
    if path.suffix == ".graphml":
        keys = ElementTree.parse(path).iterfind("{*}key")
        return [" ".join(map(key.get, ("for", "attr.name", "attr.type"))) for key in keys]
    if path.suffix == ".csv":
        return _columns(path.read_text().splitlines()[0].split(","))
    schema = pq.read_schema(path)
    return [*_columns(schema.names), *_keys(json.loads(schema.metadata[b"dunes"]))]


def _columns(names):
    return [f"{name} in column {place}" for place, name in enumerate(names)]


def _keys(value, above=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{above}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{above}.{key}"
            yield from _keys(item, f"{above}.{key}")


def draws():
    for family in FAMILIES.split():
        for seed in (0, 7):
            run(f"generate {family} --nodes 36 --seed {seed} -o {family}.npy")
            yield f"{family} of seed {seed} is {_digest(np.load(f'{family}.npy'))}"
    # 600,000 updates span several of the chunks in which they are drawn.
    for family, steps in (("regular", 600_000), ("masked", 1000), ("laplacian", 1000)):
        drawn = dunes_cli.simulate(f"{family}.npy", steps, seed=3)
        yield f"the run of {family} is {_digest(drawn.initial, drawn.labels, drawn.values)}"
    # The last bits of a stationary start depend on the machine's linear algebra.
    run("simulate --precision grid.npy --steps 1000 --seed 3 --init stationary -o run.parquet")
    drawn = dunes_cli.read_trajectory("run.parquet")
    rounded = (part.astype(np.float32) for part in (drawn.initial, drawn.labels, drawn.values))
    yield f"the stationary run is {_digest(*rounded)}"


def _digest(*arrays):
    content = b"".join(np.asarray(array, "<f8").tobytes() for array in arrays)
    return hashlib.sha256(content).hexdigest()[:20]


PARTS = {part.__name__: part for part in (flags, python, outputs, draws)}

if __name__ == "__main__":
    print(json.dumps({name: sorted(set(part())) for name, part in PARTS.items()}, indent=1))
