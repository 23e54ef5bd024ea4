"""Runs that are killed, and jobs that Slurm ends."""

import json
import signal
import threading

import pytest

from tauten.external import supervisor
from tauten.external.batch import following
from tauten.files import load_config
from tauten.kernel import state_of
from tauten.report.live.activity import render_activity

ALL_DONE = {"pending": 0, "failed": 0}
# It answers SIGTERM as some solvers do: with its last iterate, and a status of 0.
GIVES_UP = """
import signal
signal.signal(signal.SIGTERM, lambda *_: (print("f = -99\\ng = 1", flush=True), os._exit(0)))
if not (here / f"held{id}").exists():
    hold()
"""


@pytest.fixture
def finish(cli):
    """Runs a study to its end, which must leave no trial failed or pending."""

    def finish(study, *flags):
        result = cli("run", study, "--json", *flags)
        assert result.code == 0, result.err
        assert ALL_DONE.items() < (summary := json.loads(result.out))["counts"].items()
        assert summary["best"]["outputs"]["f"] >= 0
        return result.err

    return finish


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_the_next_run_takes_over_the_jobs(
    slurm, hasty, batch_study, spawn, wait_for, status, cli, calls, finish, ending
):
    study = batch_study("budget = 4\nworkers = 3", "hold()", "cores = 8")
    driver = spawn("run", study)
    wait_for(lambda: len(list(study.parent.glob("held*"))) == 2)
    wait_for(lambda: len(status(study).get("jobs", ())) == 3)
    driver.send_signal(ending)
    driver.communicate()
    jobs = {job["job"]: job["state"] for job in status(study)["jobs"]}
    words = {"RUNNING": "running", "PENDING": "queued"}
    assert jobs == {id: words[state] for id, state in slurm.jobs(study, "PD,R").items()}
    assert all(id in cli("status", study).out.partition("Jobs:")[2] for id in jobs)
    page = render_activity(
        state_of(load_config(study).read()).history, study.with_suffix(".tauten"), 4, False
    )
    assert (page.count("has run for"), page.count("has waited in the queue")) == (2, 1)
    assert all(f"as job {id}." in page for id in jobs)
    study.with_name("go").touch()
    finish(study)
    assert (calls(study), len(slurm.jobs(study))) == ([0, 1, 2, 3], 4)


@pytest.mark.parametrize(
    "script",
    [
        '"$real" "$@" >/dev/null; kill -9 $PPID',
        'kill -9 $PPID; sleep 3; exec "$real" "$@" 2>/dev/null',
        "kill -9 $PPID",
    ],
    ids=["after", "during", "before"],
)
def test_a_run_that_dies_as_it_submits_leaves_one_job(
    slurm, hasty, batch_study, spawn, wrap, calls, finish, script
):
    folder, study = wrap("sbatch", f"rm $0; {script}"), batch_study("budget = 1")
    assert spawn("run", study).wait() == -signal.SIGKILL
    assert not (folder / "sbatch").exists()
    finish(study)
    assert (calls(study), len(slurm.jobs(study))) == ([0], 1)


def test_a_submission_whose_answer_is_lost_is_not_repeated(slurm, hasty, batch_study, wrap, calls, finish):
    words = "Batch job submission failed: Socket timed out on send/recv operation"
    wrap("sbatch", f'"$real" "$@" >/dev/null; echo "sbatch: error: {words}" >&2; exit 1')
    finish(study := batch_study("budget = 2\nworkers = 2"))
    assert (calls(study), len(slurm.jobs(study))) == ([0, 1], 2)


def test_ctrl_c_cancels_the_jobs_of_earlier_runs_too(
    slurm, hasty, batch_study, spawn, wait_for, status, finish
):
    study = batch_study("budget = 3\nworkers = 3", GIVES_UP, "cores = 8")
    driver = spawn("run", study)
    wait_for(lambda: len(list(study.parent.glob("held*"))) == 2 and len(status(study)["jobs"]) == 3)
    driver.kill()
    driver = spawn("run", study, "--workers", "1")
    assert "0/3" in next(line for line in driver.stderr if "Warning" not in line)
    driver.send_signal(signal.SIGINT)
    assert ("Cancelled 3 jobs." in driver.stderr.read(), driver.wait()) == (True, 130)
    wait_for(lambda: set(slurm.jobs(study).values()) == {"CANCELLED"})
    assert "jobs" not in status(study)
    study.with_name("go").touch()
    assert "was cancelled" not in finish(study)


def test_ctrl_c_cancels_the_job_of_a_check(slurm, batch_study, spawn, wait_for):
    driver = spawn("check", study := batch_study("", "hold()"))
    wait_for(study.with_name("held0").exists)
    driver.send_signal(signal.SIGINT)
    assert driver.wait() == 130
    wait_for(lambda: list(slurm.jobs(study).values()) == ["CANCELLED"])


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
    study = batch_study("budget = 1", GIVES_UP, 'options = ["--nodelist=a"]')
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


def test_a_controller_that_is_away_loses_nothing(
    slurm, hasty, batch_study, meanwhile, wait_for, calls, finish, monkeypatch
):
    monkeypatch.setattr(following, "LATE_WORD", 0.5)
    study = batch_study("budget = 2", "hold()", "nodes = 2")  # so that the job cannot vouch for itself

    def restart():
        slurm.control("stop-controller")
        try:
            study.with_name("go").touch()
            wait_for((study.with_suffix(".tauten") / "trials" / "1").exists)
            threading.Event().wait(4)  # for sbatch to give up
        finally:
            slurm.control("start-controller")

    meanwhile(study.with_name("held0"), restart)
    said = finish(study)
    assert 0 <= said.index("Slurm does not answer") < said.index("Slurm answers again")
    assert (calls(study), len(slurm.jobs(study))) == ([0, 1], 2)


@pytest.mark.parametrize("is_forgotten", [False, True])
def test_a_job_is_judged_by_how_it_ended_even_once_slurm_has_forgotten(
    slurm, hasty, batch_study, spawn, wait_for, cli, calls, wrap, is_forgotten
):
    code = "if id == 0: ballast = b'x' * 300 * 2**20\n" + GIVES_UP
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
    study = batch_study("budget = 1", GIVES_UP, 'time = "1m"')
    meanwhile(
        study.with_name("held0"), lambda: slurm(f"scontrol update job={min(slurm.jobs(study))} EndTime=now+1")
    )
    for _ in range(2):  # the second looks for results in the folders of failed trials
        cli("run", study)
        assert "hit its time limit. Raise `time` under [cluster]" in status(study)["failures"][0]["reason"]
    assert (calls(study), list(slurm.jobs(study).values())) == ([0], ["TIMEOUT"])


@pytest.mark.parametrize("name", [".tauten-exit.json", "stdout.log"])
def test_files_that_appear_late_are_waited_for(
    slurm, hasty, batch_study, spawn, wait_for, calls, finish, name
):
    study = batch_study("budget = 1", "hold()")
    driver = spawn("run", study)
    wait_for(study.with_name("held0").exists)
    driver.kill()
    study.with_name("go").touch()
    wait_for(lambda: not slurm.jobs(study, "R,CG"))
    whole = (file := study.with_suffix(".tauten") / "trials" / "0" / name).read_bytes()
    file.write_bytes(whole[:-9]) if name == "stdout.log" else file.unlink()
    threading.Timer(2, file.write_bytes, [whole]).start()
    finish(study)
    assert (file.read_bytes(), calls(study)) == (whole, [0])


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
