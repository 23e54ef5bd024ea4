"""What a job asks for and gets, and what is refused."""

import json
import shutil
import subprocess
import time

import pytest

from tauten.external.batch import following

MPI = """
#include <mpi.h>
#include <stdio.h>
int main(void) {
    int rank, one = 1, count;
    MPI_Init(0, 0);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Reduce(&one, &count, 1, MPI_INT, MPI_SUM, 0, MPI_COMM_WORLD);
    if (!rank) printf("ranks = %d\\n", count);
    return MPI_Finalize();
}
"""


def test_each_trial_is_one_job_and_one_query_covers_all(slurm, batch_study, cli, calls, wrap):
    log = wrap("squeue", 'date +%s.%N >>queries; exec "$real" "$@"') / "queries"
    wrap("sbatch", '{ "$real" "$@"; "${real%/*}/squeue" -h | wc -l >>counts; }')
    study = batch_study("budget = 12\nworkers = 6", "", "nodes = 2")  # so that each end needs Slurm's word
    began, result = time.monotonic(), cli("run", study, "--json")
    assert json.loads(result.out)["counts"] == {"pending": 0, "done": 12, "failed": 0}
    assert calls(study) == list(range(12))
    assert list(slurm.jobs(study).values()) == ["COMPLETED"] * 12
    assert 1 < max(map(int, log.with_name("counts").read_text().split())) <= 6
    assert len(log.read_text().split()) <= 2 + (time.monotonic() - began) / 2


def test_check_submits_one_job_that_has_what_was_asked(slurm, hasty, batch_study, cli, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("SQUEUE_PARTITION", "urgent")
    monkeypatch.setenv("SLURM_JOB_ID", "1")  # as if tauten ran in a job
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "7")
    table = 'cores = 3\nmemory = "1.5 GB"\ntime = "200s"\nqueue = "short"\naccount = "lab"\n'
    code = 'print("threads =", os.environ["OMP_NUM_THREADS"]); assert "SLURM_MEM_PER_CPU" not in os.environ'
    study = batch_study("", code, table + 'options = ["--comment=a b", "-J", "mine"]')
    result = cli("check", study)
    monkeypatch.delenv("SQUEUE_PARTITION")
    [id] = slurm.jobs(study)
    assert (result.code, f"Submitted job {id}." in result.err) == (0, True)
    assert "threads = 3" in (study.with_suffix(".tauten") / "check" / "stdout.log").read_text()
    assert slurm(f"squeue -h -t all -j {id} -o %C|%m|%l|%P|%a|%k|%j") == "3|1.50G|4:00|short|lab|a b|mine\n"


def test_waiting_does_not_count_toward_the_timeout(slurm, hasty, batch_study, cli):
    slurm("sbatch -N 2 -n 16 --wrap 'sleep 4'")
    study = batch_study("budget = 2\nworkers = 2", "if id: hold()", "", "timeout = 2")
    result = json.loads(cli("run", study, "--json").out)
    assert result["counts"] == {"pending": 0, "done": 1, "failed": 1}
    assert result["failures"][0]["reason"].startswith("timed out after 2 s")


@pytest.mark.skipif(not shutil.which("mpicc"), reason="MPI is not installed")
def test_mpi_has_a_rank_for_each_core_on_every_node(slurm, hasty, batch_study, cli, monkeypatch):
    for name in ("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"):
        monkeypatch.setenv(name, "1")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    code = (
        'subprocess.run(["mpirun", here / "solver"]); subprocess.run(["srun", "printenv", "SLURMD_NODENAME"])'
    )
    study = batch_study("", code + '; print(os.environ["OMP_NUM_THREADS"])', "cores = 4\nnodes = 2")
    subprocess.run(
        ["mpicc", "-o", "solver", "-x", "c", "-"], input=MPI, text=True, cwd=study.parent, check=True
    )
    assert cli("check", study).code == 0
    ranks, *nodes, threads, _, _ = (
        (study.with_suffix(".tauten") / "check/stdout.log").read_text().splitlines()
    )
    assert (ranks, len(nodes), set(nodes), threads) == ("ranks = 4", 4, {"a", "b"}, "1")


def test_options_may_say_how_many_tasks_there_are(slurm, hasty, batch_study, cli):
    code = 'assert len(subprocess.check_output(["srun", "echo"])) == 4'
    assert cli("check", batch_study("", code, 'nodes = 2\noptions = ["--ntasks-per-node=2"]')).code == 0


def test_values_and_paths_stay_text(slurm, hasty, batch_study, cli):
    label = 'a b\'; touch $HOME/x "`id`" %j\n#SBATCH --hold'
    variables = f"x = [0, 1]\ny = [0, 1]\nlabel = {{ choices = [{json.dumps(label)}] }}"
    code = f"assert sys.argv[1] == {label!r}"
    study = batch_study("budget = 1", code, variables=variables, folder="it's 100%j $(id) é")
    study.write_text(study.read_text().replace('sim.py"]', 'sim.py", "{{ label }}"]'))
    assert json.loads(cli("run", study, "--json").out)["counts"]["done"] == 1
    [id] = slurm.jobs(study)
    assert (study.with_suffix(".tauten") / f"trials/0/slurm-{id}.out").exists()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('queue = "none"', "Invalid partition name specified"),
        ('options = ["--nonsense"]', "unrecognized option '--nonsense'"),
        ('queue = "short"\ntime = "2h"', "could never start, for the reason Partition"),
    ],
)
def test_a_refused_job_stops_the_run_and_costs_nothing(
    slurm, hasty, batch_study, cli, status, calls, table, words
):
    study = batch_study("budget = 2\nworkers = 2", "", table)
    result = cli("run", study)
    assert (result.code, words in result.err) == (1, True), result.err
    assert status(study)["counts"] == {"pending": 2, "done": 0, "failed": 0}
    assert "jobs" not in status(study)
    assert not slurm.jobs(study, "PD,R")
    batch_study("budget = 2\nworkers = 2")
    assert json.loads(cli("run", study, "--json").out)["counts"]["done"] == 2
    assert calls(study) == [0, 1]


@pytest.mark.parametrize(
    "script", ['echo "sbatch: error: Name a project, and try again" >&2; exit 1', "true"]
)
def test_a_sites_own_refusal_is_not_taken_for_silence(slurm, hasty, batch_study, cli, wrap, script):
    folder = wrap("sbatch", f"echo >>tries; {script}")
    assert "Slurm refused a job: sbatch" in cli("run", batch_study("budget = 1")).err
    assert (folder / "tries").read_text() == "\n"


def test_a_limit_on_the_count_of_jobs_gets_one_more_try(slurm, hasty, batch_study, cli, wrap, monkeypatch):
    monkeypatch.setattr("tauten.external.batch.jobs.LEAVING_TIME", 0.1)
    refusal = 'echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1'
    wrap("sbatch", f'echo >>tries; [ $(wc -l <tries) = 2 ] && exec "$real" "$@"; {refusal}')
    study = batch_study("budget = 2")
    assert "Lower `workers`" in cli("run", study).err
    assert list(slurm.jobs(study).values()) == ["COMPLETED"]


def test_a_job_that_is_held_up_is_waited_for(slurm, hasty, batch_study, cli, meanwhile):
    slurm("scontrol update partition=short state=down")
    study, reopen = (
        batch_study("budget = 1", "", 'queue = "short"'),
        "scontrol update partition=short state=up",
    )
    meanwhile(study.with_suffix(".tauten") / "trials" / "0", lambda: (time.sleep(2), slurm(reopen)))
    result = cli("run", study)
    assert (result.code, result.err.count("waits in the queue: PartitionDown")) == (0, 1)


def test_a_node_that_cannot_start_the_job_stops_the_run(slurm, hasty, batch_study, cli, status, monkeypatch):
    monkeypatch.setattr(following, "LATE_LOG", 0.1)
    monkeypatch.setattr("tauten.external.supervisor.__file__", "/absent/supervisor.py")
    study = batch_study("budget = 1")
    result = cli("run", study)
    assert result.code == 1
    assert "can't open file '/absent/supervisor.py'" in result.err.partition("3 jobs in a row")[2]
    assert status(study)["counts"] == {"pending": 1, "done": 0, "failed": 0}


def test_cores_that_would_stand_idle_are_pointed_out(slurm, batch_study, cli, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    said = cli("check", batch_study("", "", 'cores = 4\nnodes = 2\nqueue = "none"')).err
    assert "OMP_NUM_THREADS is 1 here" in said
    assert "may use only the first" in said


def test_without_slurm_nothing_is_asked(batch_study, cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    study = batch_study("budget = 1")
    assert "Cannot find sbatch" in cli("run", study).err
    assert not study.with_suffix(".tauten").exists()
    assert "Leave out that or --dask" in cli("run", study, "--dask", "unused").err


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("memory = 32", 'such as "32GB"'),
        ('memory = "32"', 'such as "32GB"'),
        ('memory = "0GB"', 'such as "32GB"'),
        ("time = 120", "a time with its unit"),
        ('time = "30:00"', "a time with its unit"),
        ("cores = 0", "whole number from 1"),
        ("cores = 2\nnodes = 4", "all 4 nodes together"),
        ('cores = 6\noptions = ["-c", "4"]', "a multiple of the 4"),
        ('queue = "a\\nb"', "must be a name"),
        ('partition = "a"', "queue"),
        ('options = ["job.sh"]', "a list of sbatch's options"),
        ('options = ["--arr=1-3"]', "could not tell"),
        ('options = ["--signal=TERM@90"]', "could not tell"),
        ('options = ["-W"]', "could not tell"),
    ],
)
def test_a_bad_table_is_refused(batch_study, cli, table, words):
    result = cli("check", batch_study("", "", table))
    assert (result.code, words in result.err) == (1, True)
