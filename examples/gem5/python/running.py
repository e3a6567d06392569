"""Running a board for so many instructions, and in a process of its own."""

import os
import pickle
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import m5
from gem5.simulate.simulator import Simulator

Result = TypeVar("Result")

DETAILED_WARMING = 20_000
SAMPLE_LENGTH = 30_000


class EndedEarlyError(RuntimeError):
    """The simulation stopped for a reason of its own, such as the end of the program."""


@dataclass(frozen=True)
class Measure:
    """What the first core did in a sample."""

    instructions: int
    cycles: int

    @property
    def ipc(self) -> float:
        return self.instructions / self.cycles


def instantiate(board: Any) -> None:
    """Builds the board, and restores the checkpoint that its workload names."""
    Simulator(board)._instantiate()


def simulate_until(cause: str) -> None:
    if (actual := m5.simulate().getCause()) != cause:
        raise EndedEarlyError(f"the simulation stopped early, at tick {m5.curTick()}: {actual}")


def measure(board: Any, warming: int = DETAILED_WARMING, length: int = SAMPLE_LENGTH) -> Measure:
    """Runs a board that is instantiated. gem5's statistics then cover the sample alone."""
    cpu = board.get_processor().get_cores()[0].get_simobject()

    def run(instructions: int) -> None:
        cpu.scheduleInstStop(0, instructions, "the end of a sample's part")
        simulate_until("the end of a sample's part")

    if warming:
        run(warming)
    m5.stats.reset()
    before, began = cpu.getCurrentInstCount(0), m5.curTick()
    run(length)
    period = cpu.clk_domain.clock[0].getValue()
    return Measure(cpu.getCurrentInstCount(0) - before, (m5.curTick() - began) // period)


def run_apart(job: Callable[[], Result]) -> Result:
    """Runs `job` in a child process, since one process can instantiate only one board."""
    sys.stdout.flush()
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            with open(writing, "wb") as pipe:
                pickle.dump(job(), pipe)
            sys.stdout.flush()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writing)
    with open(reading, "rb") as pipe:
        answer = pipe.read()
    if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
        raise RuntimeError(f"a run of gem5 ended with status {status}; its message is above")
    result: Result = pickle.loads(answer)
    return result
