"""Losses against fuel cost on the IEEE 30-bus network, with pandapower as the simulator.

python examples/power_flow/power_flow.py [evaluations]
"""

import sys

import pandapower
import pandapower.networks

import tauten

GENERATORS = ["p2", "p22", "p27", "p23", "p13"]  # named by their bus, in the network's order
BANKS = {"bank8": 7, "bank19": 18}  # capacitor banks, and the index of the bus of each
MVAR_PER_STEP = 5.0

problem = tauten.Problem(
    variables={
        "p2": (0, 80),  # MW
        "p22": (0, 50),
        "p27": (0, 55),
        "p23": (0, 30),
        "p13": (0, 40),
        "voltage": (0.95, 1.05),  # per unit: the set point of every generator
        "bank8": tauten.Integer(0, 6),  # steps switched in
        "bank19": tauten.Integer(0, 3),
    },
    minimize=["cost", "losses"],
    constraints=[
        "lowest_voltage >= 0.95",  # per unit, at the buses that have no generator
        "highest_voltage <= 1.05",
        "loading <= 100",  # percent, on the busiest line
        "0 <= p1 <= 80",  # MW from the slack generator, which makes up the balance
        "reactive_reserve >= 0",  # Mvar, at the generator that has least left
    ],
)


def network(demand=1.0):
    """The test network with two capacitor banks added, and its loads scaled by `demand`."""
    net = pandapower.networks.case30()
    net.load["scaling"] = demand
    for name, bus in BANKS.items():
        steps = problem.variables[name].high
        pandapower.create_shunt(net, bus, q_mvar=-MVAR_PER_STEP, max_step=steps, name=name)
    return net


def simulate(net, params):
    """One AC power flow. It raises `LoadflowNotConverged` if it finds no operating point."""
    net.gen["p_mw"] = [params[name] for name in GENERATORS]
    net.gen["vm_pu"] = net.ext_grid["vm_pu"] = params["voltage"]
    for name in BANKS:
        net.shunt.loc[net.shunt.name == name, "step"] = params[name]
    pandapower.runpp(net, init="flat", tolerance_mva=1e-10, numba=False)

    cost, reserves = 0.0, []
    for unit in net.poly_cost.itertuples():
        limits, output = net[unit.et].loc[unit.element], net[f"res_{unit.et}"].loc[unit.element]
        cost += unit.cp1_eur_per_mw * output.p_mw + unit.cp2_eur_per_mw2 * output.p_mw**2
        reserves += [limits.max_q_mvar - output.q_mvar, output.q_mvar - limits.min_q_mvar]
    voltages = net.res_bus.vm_pu.drop([*net.gen.bus, *net.ext_grid.bus])
    return {
        "cost": cost,
        "losses": net.res_line.pl_mw.sum(),
        "lowest_voltage": voltages.min(),
        "highest_voltage": voltages.max(),
        "loading": net.res_line.loading_percent.max(),
        "p1": net.res_ext_grid.p_mw.sum(),
        "reactive_reserve": min(reserves),
    }


def dispatch(net, evaluations):
    optimizer = tauten.Optimizer(problem, seed=1)
    for _ in range(evaluations):
        trial = optimizer.ask()
        try:
            optimizer.tell(trial.id, simulate(net, trial.params))
        except pandapower.LoadflowNotConverged:
            optimizer.fail(trial.id, "The power flow did not converge.")
    return optimizer


def show(front):
    print(*(f"{name:>8}" for name in ("cost", "losses", "loading", *problem.variables)))
    for trial in front:
        values = trial.outputs["cost"], trial.outputs["losses"], trial.outputs["loading"]
        print(*(f"{value:8.5g}" for value in (*values, *trial.params.values())))


if __name__ == "__main__":
    optimizer = dispatch(network(), int(sys.argv[1]) if sys.argv[1:] else 150)
    if optimizer.front():
        show(optimizer.front())
    else:
        print(tauten.prices(optimizer))
