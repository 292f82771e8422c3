"""What travels to a worker and back: bytes of plain data, so that a worker needs none of the user's files."""

from collections.abc import Callable
from dataclasses import dataclass

from network_models.files.problems import InputError
from network_models.state import State, decode_state, encode_state
from simulator.engine.commands import Refused

Work = Callable[[State, State], State]
"""A module-level function of what all jobs share and of one job. Its result depends on nothing else."""


@dataclass(frozen=True)
class Failure:
    reason: str


Outcome = bytes | Failure


def attempt(work: Work, shared: bytes, job: bytes) -> Outcome:
    try:
        return encode_state(work(decode_state(shared), decode_state(job)))
    except (InputError, Refused) as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
