import importlib
import sys

import pytest

import tauten


@pytest.mark.parametrize(("extra", "needed"), [("optuna", "optuna.distributions"), ("gest", "gest_api")])
def test_a_missing_package_names_its_extra(monkeypatch, extra, needed):
    monkeypatch.setitem(sys.modules, needed, None)
    monkeypatch.delitem(sys.modules, f"tauten.integrations.{extra}", raising=False)
    with pytest.raises(tauten.TautenError, match=f'extra "{extra}"'):
        importlib.import_module(f"tauten.integrations.{extra}")
