import runpy
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(Path(__file__).parents[2] / "examples" / "power_flow" / "power_flow.py"))


def test_it_trades_losses_against_cost_within_the_limits(example, capsys):
    net = example["network"]()
    front = example["dispatch"](net, 50).front()
    cheapest, leanest = front[0].outputs, front[-1].outputs
    assert cheapest["cost"] < min(leanest["cost"], 600)
    assert leanest["losses"] < min(cheapest["losses"], 2.1)

    assert example["simulate"](net, front[0].params) == pytest.approx(cheapest)
    assert net.res_line.loading_percent.max() <= 100
    assert net.res_bus.vm_pu.between(0.95 - 1e-9, 1.05 + 1e-9).all()
    assert net.shunt.step.tolist()[-2:] == [front[0].params["bank8"], front[0].params["bank19"]]
    example["show"](front)
    assert len(capsys.readouterr().out.splitlines()) == 1 + len(front)


def test_a_power_flow_that_does_not_converge_is_a_failed_trial(example):
    optimizer = example["dispatch"](example["network"](demand=10), 2)
    assert [(t.state, t.reason) for t in optimizer.trials] == [
        ("failed", "The power flow did not converge.")
    ] * 2
