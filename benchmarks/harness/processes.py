"""Commands and servers, as child processes that never outlive the run."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .report import BenchError

HOST = "127.0.0.1"
Command = Sequence[object]


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_megabytes: float
    output: str


@dataclass(frozen=True)
class Server:
    port: int
    pid: int

    def peak_megabytes(self) -> float:
        """The most that the process has had resident since it started."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def require(program: str, hint: str) -> str:
    path = shutil.which(program)
    if path is None:
        raise BenchError(f"This benchmark needs {program} on the PATH ({hint}).")
    return path


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


def execute(command: Command, env: Mapping[str, str] | None = None, **options: Any) -> Usage:
    """Run a command to its end, and fail with its output if it does."""
    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        with _running(command, log, env, options) as process:
            _, status, resources = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - started
        log.seek(0)
        output = log.read()
    if process.returncode:
        raise BenchError(f"{command[0]} failed:\n{output[-3000:]}")
    return Usage(seconds, resources.ru_maxrss * 1024 / 1e6, output)


@contextmanager
def listening(
    command: Command, port: int, log: Path, env: Mapping[str, str] | None = None, **options: Any
) -> Iterator[Server]:
    """Run a server that was told to listen on this port, from when it does."""
    with log.open("w") as output, _running(command, output, env, options) as process:
        deadline = time.monotonic() + 120
        while not _accepts(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise BenchError(f"{log.stem} did not start:\n{log.read_text()[-3000:]}")
            time.sleep(0.01)
        yield Server(port, process.pid)


def _accepts(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


@contextmanager
def _running(
    command: Command, log: Any, env: Mapping[str, str] | None, options: Mapping[str, Any]
) -> Iterator[subprocess.Popen[bytes]]:
    process = subprocess.Popen(
        [str(part) for part in command],
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        env={**os.environ, **(env or {})},
        **options,
    )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
