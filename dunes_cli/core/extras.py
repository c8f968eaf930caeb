"""The optional parts of an install."""

from importlib.util import find_spec
from typing import Literal

from dunes_cli.core.errors import InputError, name_some

_MODULES = {
    "plot": ("matplotlib", "networkx"),
    "cluster": ("dask", "distributed"),
    "formats": ("h5py", "pyreadstat", "python_calamine", "rdata"),
}


def require_extra(extra: Literal["plot", "cluster", "formats"], purpose: str) -> None:
    """Stop unless `extra` is installed. `purpose` opens the message, as "`plot`" does."""
    missing = [module for module in _MODULES[extra] if find_spec(module) is None]
    if missing:
        raise InputError(
            f"{purpose} needs the {extra} extra, and {name_some(missing)} cannot be found. "
            f"In a clone of dunes, run: pip install '.[{extra}]' "
            f"(or, from its git URL: pip install 'dunes-cli[{extra}] @ git+URL')."
        )
