"""Starting, measuring and ending groups of child processes."""

import fcntl
import os
import signal
import subprocess
import sys
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

import psutil


class Lifeline:
    """Has the kernel kill a process group as soon as this process ends, even by SIGKILL. Linux only.

    The group holds the read end of a pipe that signals it when the write end closes. Unlike PR_SET_PDEATHSIG, this
    reaches grandchildren, such as CBC under a solver process, and does not depend on the thread that started the child.
    """

    def __init__(self) -> None:
        self.child_end, self.parent_end = os.pipe()

    def tie(self, group: int) -> None:
        """Call in the parent, once the child that inherited `child_end` leads its group."""
        if sys.platform == "linux":
            with suppress(ProcessLookupError):
                fcntl.fcntl(self.child_end, fcntl.F_SETOWN, -group)
                fcntl.fcntl(self.child_end, fcntl.F_SETSIG, signal.SIGKILL)
                fcntl.fcntl(self.child_end, fcntl.F_SETFL, os.O_ASYNC)
        os.close(self.child_end)

    def close(self) -> None:
        os.close(self.parent_end)


class Child:
    """A program in a session of its own, so that a terminal's Ctrl-C reaches only the process that manages it."""

    def __init__(self, command: Sequence[str], environment: Mapping[str, str], keep: Sequence[int] = ()) -> None:
        self._lifeline = Lifeline()
        try:
            self.process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                pass_fds=[self._lifeline.child_end, *keep],
                start_new_session=True,
            )
        except OSError:
            os.close(self._lifeline.child_end)
            self._lifeline.close()
            raise
        self._lifeline.tie(self.process.pid)

    def close(self) -> int:
        """Kill the program and all that it started. Call once. Returns its exit code."""
        kill_group(self.process.pid)
        self._lifeline.close()
        return self.process.wait()


def python_module(name: str, *arguments: str) -> list[str]:
    """The command that runs one of our modules. No app.py or worker.py of the user's can shadow it."""
    return [sys.executable, "-P", "-m", "nearfit.launch", name, *arguments]


def kill_group(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):  # macOS answers EPERM for a group of zombies
        os.killpg(group, signal.SIGKILL)


def reap_orphans(own: Collection[int]) -> None:
    """Collect the ended children that are not in `own`, whose exit codes others wait for.

    As PID 1 of a container, a process inherits every orphan, such as the solver of a killed worker.
    """
    if sys.platform == "linux":
        with suppress(ChildProcessError):
            while (ended := os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)) and ended.si_pid not in own:
                os.waitpid(ended.si_pid, 0)


def describe_exit(code: int) -> str:
    """Words for an exit code in the convention of `subprocess`."""
    return f"signal {-code}: {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"


def memory_over(pid: int, limit: int) -> bool:
    """Whether a process and its descendants hold more than `limit` bytes."""
    try:
        root = psutil.Process(pid)
        family = [root, *root.children(recursive=True)]
        # Resident sizes are cheap to read, but count twice what a fork shares. Proportional ones are neither.
        if sum(member.memory_info().rss for member in family) <= limit:
            return False
        sizes = [member.memory_full_info() for member in family]
        return sum(getattr(size, "pss", size.uss) for size in sizes) > limit
    except psutil.Error:  # one of them has just ended; the next reading will tell
        return False
