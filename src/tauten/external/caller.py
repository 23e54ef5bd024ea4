"""Calls a user's Python function on params.json, and saves what it returns. This file is run as a script.

Its arguments are a file or a module, the function's name, the study's folder, and a word if the problem
is noisy. To start quickly it imports nothing from tauten.
"""

import importlib
import importlib.util
import inspect
import io
import json
import numbers
import os
import sys
import traceback
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

OUTPUTS = "outputs.json"
UNCALLABLE = ".tauten-uncallable"  # says why the function cannot be called for any design


def _load(source: str, name: str, here: str) -> Any:
    if not source.endswith(".py"):
        sys.path.insert(0, here)
        return getattr(importlib.import_module(source), name)
    folder, stem = os.path.dirname(source), os.path.basename(source).removesuffix(".py")
    sys.path.insert(0, folder)
    specification = importlib.util.spec_from_file_location(stem, source)
    assert specification is not None
    module = importlib.util.module_from_spec(specification)
    sys.modules.setdefault(stem, module)  # so that its classes and functions can be pickled
    with open(source, "rb") as file:  # never from cached bytecode, which misses an edit within a second
        exec(compile(file.read(), source, "exec"), vars(module))
    return getattr(module, name)


def _argument(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    import numpy as np

    array = np.array(value, dtype=None if {int, float}.issuperset(map(type, value)) else object)
    array.setflags(write=False)
    return array


def _plain(value: Any) -> Any:
    """What stands in JSON for a value that it has no form for."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [item if type(item) is float else _plain(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, numbers.Real | Decimal):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return _plain(value.tolist()) if hasattr(value, "tolist") else str(value)


def _takes_seed(function: Any) -> bool:
    try:
        return "seed" in inspect.signature(function).parameters
    except (TypeError, ValueError):  # one that is compiled has no signature
        return False


def main(source: str, name: str, here: str, seeded: str = "") -> None:
    folder = os.getcwd()  # the function may leave it
    with open("params.json", encoding="utf-8") as file:
        params = {key: _argument(value) for key, value in json.load(file).items()}
    sys.argv = [source]
    if isinstance(sys.stdout, io.TextIOWrapper):  # a log would get the code page, which lacks most letters
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        function = _load(source, name, here)
        if seeded and _takes_seed(function):
            params.setdefault("seed", int(os.environ["TAUTEN_SEED"]))
        if inspect.isfunction(function) or not callable(function):
            inspect.signature(function, follow_wrapped=False).bind(**params)
    except Exception as error:
        with open(os.path.join(folder, UNCALLABLE), "w", encoding="utf-8", errors="replace") as file:
            file.write(traceback.format_exception_only(error)[-1].strip())
        raise
    outputs = _plain(function(**params))
    with open(os.path.join(folder, OUTPUTS), "w", encoding="utf-8") as file:
        json.dump(outputs, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
