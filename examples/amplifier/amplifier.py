"""The amplifier that draws the least power, from an ask/tell loop around ngspice.

    python examples/amplifier/amplifier.py

study.toml solves the same problem with no Python.
"""

import re
import subprocess
from pathlib import Path

import jinja2

import tauten

NETLIST = jinja2.Template(Path(__file__).with_name("amplifier.cir.j2").read_text(encoding="utf-8"))

problem = tauten.Problem(
    variables={  # ohms
        "r_top": tauten.Real(47e3, 1e6, log=True),
        "r_bottom": tauten.Real(10e3, 100e3, log=True),
        "r_collector": tauten.Real(1e3, 33e3, log=True),
        "r_gain": tauten.Real(47, 2200, log=True),
        "r_emitter": tauten.Real(470, 10e3, log=True),
    },
    minimize="power_mw",
    constraints=["gain_db == 20 +- 0.05", "high_hz >= 1e6", "low_hz <= 20"],
)


def simulate(**resistors):
    """What ngspice measured. A stage that does not amplify has no band, so some values may be missing."""
    netlist = NETLIST.render(resistors)
    log = subprocess.run(["ngspice", "-b"], input=netlist, capture_output=True, text=True, timeout=60).stdout
    return {name: float(value) for name, value in re.findall(r"^(\w+)\s*=\s*(\S+)$", log, re.MULTILINE)}


def design(budget=150):
    optimizer = tauten.Optimizer(problem, seed=1)
    for _ in range(budget):
        trial = optimizer.ask()
        outputs = simulate(**trial.params)
        if missing := [name for name in problem.outputs if name not in outputs]:
            optimizer.fail(trial.id, f"ngspice could not measure {missing}")
        else:
            optimizer.tell(trial.id, outputs)
    return optimizer.best


if __name__ == "__main__":
    best = design()
    print(f"Trial {best.id} is", "feasible" if best.feasible else f"not feasible: {best.violated}")
    for name, value in {**best.params, **best.outputs}.items():
        print(f"{name} = {value:.6g}")
