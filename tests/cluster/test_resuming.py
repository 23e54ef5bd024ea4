"""Runs that are killed or interrupted, and a Slurm or files that keep them waiting."""

import signal
import threading

import pytest

from tauten.external.batch import following
from tauten.files import load_config
from tauten.kernel import state_of
from tauten.report.live.activity import render_activity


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
    study = batch_study("budget = 3\nworkers = 3", "hold_once()", "cores = 8")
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


def test_no_job_is_left_to_write_among_a_later_attempts_files(
    slurm, hasty, batch_study, spawn, wait_for, cli, finish
):
    study = batch_study("budget = 1", "hold_once()")
    driver, home = spawn("run", study), study.with_suffix(".tauten")
    wait_for(study.with_name("held0").exists)
    driver.kill()
    [id] = slurm.jobs(study)
    moved = home.rename(home.with_name("old"))
    assert f"scancel {id}" in cli("run", study).err
    moved.rename(home)
    cli("tell", study, "--id", "0", "--failed")
    finish(study, "--retry-failed")
    assert sorted(slurm.jobs(study).values()) == ["CANCELLED", "COMPLETED"]
