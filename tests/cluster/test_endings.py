"""Jobs and steps that Slurm ends."""

import json
import signal
import threading

import pytest

from tauten.external import supervisor


@pytest.mark.parametrize(
    ("commands", "words"),
    [
        (["scancel --me"], "was cancelled"),
        (["sbatch -p urgent -N 2 -n 16 --wrap true"], "was preempted"),
        (
            ["scontrol update node=a state=down reason=test", "scontrol update node=a state=resume"],
            "its node",
        ),
    ],
)
def test_a_job_that_is_ended_from_outside_runs_again_for_free(
    slurm, hasty, batch_study, meanwhile, calls, finish, commands, words
):
    study = batch_study("budget = 1", "hold_once()", 'options = ["--nodelist=a"]')
    meanwhile(study.with_name("held0"), lambda: list(map(slurm, commands)))
    assert words in finish(study)
    assert calls(study) == [0, 0]


def test_a_suspension_does_not_count_toward_the_timeout(slurm, hasty, batch_study, meanwhile, finish):
    study = batch_study("budget = 1", "hold(); time.sleep(0.3)", simulator="timeout = 5")

    def suspend():
        slurm(f"scontrol suspend {(id := min(slurm.jobs(study)))}")
        threading.Event().wait(6)
        study.with_name("go").touch()
        slurm(f"scontrol resume {id}")

    meanwhile(study.with_name("held0"), suspend)
    assert "timed out" not in finish(study)


@pytest.mark.parametrize("is_forgotten", [False, True])
def test_a_job_is_judged_by_how_it_ended_even_once_slurm_has_forgotten(
    slurm, hasty, batch_study, spawn, wait_for, cli, calls, wrap, is_forgotten
):
    code = "if id == 0: ballast = b'x' * 300 * 2**20\nhold_once()"
    study = batch_study("budget = 3\nworkers = 3", code, 'memory = "150MB"\noptions = ["--hold"]')
    driver = spawn("run", study)
    wait_for(lambda: len(slurm.jobs(study)) == 3)
    driver.kill()
    slurm("scontrol release " + ",".join(slurm.jobs(study)))
    wait_for(lambda: study.with_name("held1").exists() and study.with_name("held2").exists())
    slurm(f"scancel {(study.with_suffix('.tauten') / 'trials/1/.tauten-receipt').read_text()}")
    wait_for(lambda: len(slurm.jobs(study, "R,CG")) == 1)
    study.with_name("go").touch()
    wait_for(lambda: not slurm.jobs(study, "R,CG"))
    if is_forgotten:
        wrap("squeue", 'exec "$real" "$@" --partition=short')
    batch_study("budget = 3\nworkers = 3", code, 'queue = "short"')
    result = json.loads(cli("run", study, "--json").out)
    assert result["counts"] == {"pending": 0, "done": 2, "failed": 1}
    assert "ran out of memory. Raise `memory` under [cluster]" in result["failures"][0]["reason"]
    assert (calls(study), result["best"]["outputs"]["f"] >= 0) == ([0, 1, 1, 2], True)


def test_a_job_that_hits_its_time_limit_fails_for_good(
    slurm, hasty, batch_study, meanwhile, cli, status, calls
):
    study = batch_study("budget = 1", "hold_once()", 'time = "1m"')
    meanwhile(
        study.with_name("held0"), lambda: slurm(f"scontrol update job={min(slurm.jobs(study))} EndTime=now+1")
    )
    for _ in range(2):  # the second looks for results in the folders of failed trials
        cli("run", study)
        assert "hit its time limit. Raise `time` under [cluster]" in status(study)["failures"][0]["reason"]
    assert (calls(study), list(slurm.jobs(study).values())) == ([0], ["TIMEOUT"])


@pytest.mark.parametrize(
    ("nodes", "kills", "is_signalled", "expected"),
    [("1", 7, False, True), ("2", 7, False, False), ("1", 8, False, False), ("1", 7, True, False)],
)
def test_a_job_vouches_only_for_an_end_that_slurm_had_no_hand_in(
    monkeypatch, nodes, kills, is_signalled, expected
):
    monkeypatch.setenv("SLURM_JOB_NUM_NODES", nodes)
    monkeypatch.setattr(supervisor.system, "memory_kills", lambda: kills)
    assert supervisor._was_undisturbed(7, [signal.SIGTERM] * is_signalled) == expected


def test_a_solver_that_is_signalled_before_its_supervisor_gives_no_result(
    slurm, hasty, batch_study, calls, finish
):
    code = """
if not (here / "first").exists():
    (here / "first").touch()
    print("f = -99\\ng = 1", flush=True)
    import signal
    os.kill(os.getppid(), signal.SIGSTOP)  # until the cancellation wakes it
    subprocess.Popen(["sh", "-c", "sleep 0.3; scancel $SLURM_JOB_ID"])
    os._exit(0)
"""
    assert "was cancelled" in finish(study := batch_study("budget = 1", code))
    assert calls(study) == [0, 0]


@pytest.mark.parametrize("times", [1, 2])
def test_a_step_that_is_signalled_gives_no_result(slurm, hasty, batch_study, cli, calls, times):
    solver = "trap 'echo f = -99; echo g = 1; exit 0' TERM; scancel -s TERM $SLURM_JOB_ID; sleep 60 & wait"
    code = f"if len((here / 'calls').read_text().split()) <= {times}:\n"
    code += f"    sys.exit(subprocess.call(['srun', 'sh', '-c', {solver!r}]))"
    summary = json.loads(cli("run", study := batch_study("budget = 1", code), "--json").out)
    assert calls(study) == [0, 0]
    if times == 1:
        assert summary["best"]["outputs"]["f"] >= 0
    else:
        assert "cancelled, so its output may be unfinished" in summary["failures"][0]["reason"]


def test_a_rank_that_crashes_fails_its_trial_at_once(slurm, hasty, batch_study, cli, calls):
    solver = "[ $SLURM_PROCID = 1 ] && sleep 0.3 && exit 3; sleep 60"
    study = batch_study("budget = 1", f"subprocess.call(['srun', '-K', 'sh', '-c', {solver!r}])", "cores = 2")
    assert (json.loads(cli("run", study, "--json").out)["counts"]["failed"], calls(study)) == (1, [0])


def test_a_step_that_slurm_was_not_there_to_start_costs_nothing(slurm, hasty, batch_study, calls, finish):
    code = f"""
if not (here / "first").exists():
    (here / "first").touch()
    away = open({slurm.environment["SLURM_CONF"]!r}).read() + "SlurmctldPort={{}}"
    import socket
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        (here / "away.conf").write_text(away.format(unheard.getsockname()[1]))
        os.environ["SLURM_CONF"] = str(here / "away.conf")
        sys.exit(subprocess.call(["srun", "true"]))
"""
    assert "did not answer srun" in finish(study := batch_study("budget = 1", code))
    assert calls(study) == [0, 0]
