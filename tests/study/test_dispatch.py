"""Submitting and following jobs, with a made-up SLURM and a clock that is moved by hand."""

import math
import sys
from types import SimpleNamespace

import pytest

from podplan.errors import RunError
from podplan.study.scheduler import causes, commands, dispatch, queue
from podplan.study.scheduler.commands import Answer
from podplan.study.scheduler.dispatch import Dispatcher, Ticket

# As SLURM 22.05 words them.
FAILED = "sbatch: error: Batch job submission failed: "
TIMED_OUT = Answer("", f"{FAILED}Socket timed out on send/recv operation")
POLICY = f"{FAILED}Job violates accounting/QOS policy (job submit limit, user's size and/or time"
DOWN = "slurm_load_jobs error: Unable to contact slurm controller (connect failure)"


class Slurm:
    """`answers` are sbatch's next ones. After them it takes each job."""

    def __init__(self):
        self.now, self.down, self.answers, self.calls = 0.0, False, [], []
        self.jobs, self.accounts, self.ends, self.notices = {}, {}, [], []

    def ask(self, *command, script="", patience=None):
        name = "sbatch" if command[0] == "sh" else command[0]
        self.calls.append((name, self.now, *command[1:]))
        if name == "sbatch":
            return self.answers.pop(0) if self.answers else Answer(f"{self.take(script)}\n")
        if name == "sacct":
            return Answer("".join(f"{n}|{state}\n" for n, state in self.accounts.items()))
        if self.down:
            return Answer("", DOWN)
        if name == "squeue":
            jobs = self.jobs.items()
            shown = [(n, e) for n, e in jobs if "--states=all" in command or e[0] == "PENDING"]
            return Answer("".join(f"{n}|{'|'.join(entry)}\n" for n, entry in shown))
        return Answer("")

    def take(self, comment):
        number = str(len(self.jobs) + 1)
        self.jobs[number] = ["PENDING", "Priority", comment]
        return number

    def submit(self, name, **more):
        self.dispatcher.unsent.append(Ticket(name, "sbatch", name, name, **more))
        self.dispatcher.send()

    def wait(self, seconds):
        for _ in range(seconds):
            self.now += 1
            self.dispatcher.send()
            if self.now % 20 == 0:
                self.dispatcher.poll()

    def times_of(self, name):
        return [call[1] for call in self.calls if call[0] == name]

    def on_submitted(self, ticket):
        pass

    def on_refused(self, ticket, message):
        self.ends.append((ticket.job, message))

    def on_ended(self, ticket, state):
        self.ends.append((ticket.job, state))

    def on_notice(self, text):
        self.notices.append(text)


@pytest.fixture
def slurm(monkeypatch):
    made = Slurm()
    clock = SimpleNamespace(monotonic=lambda: made.now, sleep=lambda _: None)
    monkeypatch.setattr(dispatch, "time", clock)
    made.dispatcher = Dispatcher("run", made)
    for module in (dispatch, queue):
        monkeypatch.setattr(module, "ask", made.ask)
    return made


def test_failed_queries_lose_no_job_and_are_named_now_and_then(slurm):
    slurm.submit("a")
    slurm.down = True
    slurm.wait(1500)
    assert sum(DOWN in text for text in slurm.notices) == 3 and not slurm.ends
    slurm.down, slurm.jobs["1"][0] = False, "COMPLETED"
    slurm.wait(20)
    assert slurm.ends == [("a", "COMPLETED")] and slurm.notices[-1] == "squeue answers again."


@pytest.mark.parametrize("answer", [TIMED_OUT, Answer(""), Answer("", "timed out, with no answer")])
def test_a_passing_fault_of_sbatch_is_waited_out(slurm, answer):
    slurm.answers = [answer] * 9
    slurm.submit("a")
    slurm.wait(600)
    assert slurm.times_of("sbatch") == [0, 2, 6, 14, 30, 62, 126, 246, 366, 486]
    assert list(slurm.jobs) == ["1"] and not slurm.ends and "sbatch failed" in slurm.notices[0]


def test_a_sites_own_receipt_is_read_or_refused_but_never_tried_for_ever(slurm):
    slurm.answers = [Answer("Your job 77 is queued\n"), *[Answer("Thank you\n")] * 9]
    slurm.submit("a")
    slurm.submit("b")
    slurm.wait(19)
    assert [ticket.number for ticket in slurm.dispatcher.active] == ["77"]
    assert slurm.ends == [("b", "SLURM refuses the job: sbatch names no job in 'Thank you'.")]


def test_a_job_that_was_taken_in_silence_is_followed_and_a_late_double_is_cancelled(slurm):
    slurm.answers = [TIMED_OUT]
    slurm.submit("a")
    slurm.take("a")
    slurm.wait(20)
    assert len(slurm.times_of("sbatch")) == 1
    assert [ticket.number for ticket in slurm.dispatcher.active] == ["1"]
    slurm.take("a")
    slurm.wait(60)
    assert [call[2:] for call in slurm.calls if call[0] == "scancel"] == [("2",)]


def test_a_job_that_no_query_shows_is_judged_by_what_it_left(slurm, tmp_path):
    for name in ("accounted", "succeeded", "lost", "alive"):
        slurm.submit(name, mark=tmp_path / name, is_alive=lambda name=name: name == "alive")
    slurm.jobs, slurm.accounts = {}, {"1": "CANCELLED by 1000", "3": "RUNNING"}
    (tmp_path / "succeeded").touch()
    slurm.wait(100)
    assert slurm.ends == [("accounted", "CANCELLED"), ("succeeded", "COMPLETED")]
    slurm.wait(700)
    assert slurm.ends[2:] == [("lost", dispatch.LOST)]
    assert slurm.notices == ["Waiting for 1 job: 1 not shown by squeue."]


def test_a_submit_limit_is_waited_for_while_a_job_can_make_room(slurm):
    slurm.submit("a")
    slurm.answers = [Answer("", f"sbatch: error: QOSMaxSubmitJobPerUserLimit; {POLICY}")] * 5
    slurm.submit("b")
    slurm.wait(90)
    assert len(slurm.jobs) == 1 and "wait for room" in slurm.notices[0]
    slurm.wait(20)
    assert len(slurm.jobs) == 2 and not slurm.ends


@pytest.mark.parametrize(
    "words",
    [
        f"sbatch: error: AssocMaxSubmitJobLimit; {POLICY}",
        f"sbatch: error: AssocGrpSubmitJobsLimit; {POLICY}",
        POLICY,
        f"{FAILED}Invalid account or account/partition combination specified",
    ],
)
def test_a_missing_account_ends_the_study(slurm, words):
    slurm.answers = [Answer("", words)] * 9
    slurm.submit("a")
    with pytest.raises(RunError, match="slurm_account") as raised:
        slurm.wait(5)
    assert words in str(raised.value)


def test_another_refusal_fails_only_its_job(slurm):
    slurm.answers = [Answer("", f"sbatch: error: QOSMaxWallDurationPerJobLimit; {POLICY}")] * 2
    slurm.submit("a")
    slurm.submit("b")
    slurm.wait(5)
    ((job, message),) = slurm.ends
    assert job == "a" and "QOSMaxWallDurationPerJobLimit" in message
    assert "max_job_minutes" in message and slurm.jobs["1"][2] == "b"


def test_a_job_is_looked_for_and_cancelled_on_the_cluster_that_took_it(slurm):
    slurm.answers = [Answer("Your quota: 12 of 500 GB\n77;far\n")]
    slurm.submit("a")
    slurm.wait(20)
    slurm.down = True
    slurm.dispatcher.cancel()
    assert all("--clusters=far" in call for call in slurm.calls if call[0] in ("squeue", "sacct"))
    assert slurm.dispatcher.active[0].number == "77"
    assert slurm.notices[-1].endswith("--name=run --clusters=far`.") and DOWN in slurm.notices[-1]


def test_a_reason_that_lasts_is_told_from_a_wait_for_ones_turn():
    waiting = ["None", "Priority", "Resources", "QOSMaxJobsPerUserLimit", "QOSMaxNodePerUserLimit"]
    waiting += ["AssocGrpCPURunMinutesLimit", "BeginTime", "AssocGrpCpuLimit"]
    assert not any(causes.remedy_for_pending(reason, "7") for reason in waiting)
    lasting = {
        "AssocMaxWallDurationPerJobLimit": "max_job_minutes",
        "QOSMaxMemoryPerJob": "Ask for less",
        "PartitionTimeLimit": "max_job_minutes",
        "AssocGrpCPUMinutesLimit": "allocation is spent",
        "QOSGrpBillingMinutes": "allocation is spent",
        "PartitionConfig": "slurm_partition",
        "InvalidAccount": "slurm_account",
        "launch failed requeued held": "scontrol release 7",
        "JobHeldAdmin": "administrator",
        "ReqNodeNotAvail, Reserved for maintenance": "maintenance",
    }
    for reason, remedy in lasting.items():
        assert remedy in causes.remedy_for_pending(reason, "7")


def test_a_command_that_hangs_fails_or_is_missing_answers_with_words(monkeypatch):
    assert "timed out" in commands.ask("sleep", "60", patience=0.05).error
    assert "cannot be run" in commands.ask("no-such-squeue").error
    assert commands.ask(sys.executable, "-c", "exit('busy')") == Answer("", "busy")
    monkeypatch.setenv("SQUEUE_PARTITION", "other")
    assert "SQUEUE_PARTITION" not in commands.ask("env").text
    assert commands.seconds("1-02:03:04") == 93_784 and commands.seconds("UNLIMITED") == math.inf
