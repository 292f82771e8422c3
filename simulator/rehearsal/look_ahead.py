"""A look ahead from a live run: a fork runs on in another process, with and without a pending action.

The fork has the faults that are at work and none of the exercise's future events. It acts as an operator and
answers with readings, so it tells a trainee nothing that waiting would not.
"""

import json
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace

from network_models.files.durations import DAY, HOUR, MINUTE
from network_models.state import State, decode_state, encode_state
from simulator.engine.commands import Action, Command, Parameter, Reason, Refused, Role, require_role
from simulator.engine.tags import TagType
from simulator.rehearsal.runner.jobs import Failure
from simulator.rehearsal.runner.pool import Worker
from simulator.session import Session
from simulator.site import Site, build_engine

MOST_TAGS = 12
MOST_COMMANDS = 20
POINTS = 240


def offer_look_ahead(session: Session, site: Callable[[], Site]) -> None:
    """`site` gives what the session's present engine was built from."""
    session.cleanup.callback(_LookAhead(session, site).close)


class _LookAhead:
    def __init__(self, session: Session, site: Callable[[], Site]) -> None:
        self._session, self._site = session, site
        self._is_allowed = True
        self._worker: Worker | None = None
        self._answer: Future[State] | None = None
        parameters = (
            Parameter("tags", str, "the tags to follow, with commas between"),
            Parameter("duration_s", float, "how far ahead", 2 * HOUR, MINUTE, DAY),
            Parameter("action", str, "the pending action, if any", ""),
            Parameter("arguments", str, "its arguments as a JSON object; a list of them repeats it", "{}"),
        )
        allowed = Parameter("allowed", bool, "whether operators may look ahead")
        for action in (
            Action(
                "look_ahead",
                "See what follows, with and without an action.",
                self._look,
                parameters,
                Role.OPERATOR,
            ),
            Action("allow_look_ahead", "Switch the look ahead on or off.", self._allow, (allowed,)),
            Action(
                "look_ahead_allowed",
                "Whether the look ahead is on.",
                lambda author: self._is_allowed,
                role=Role.OBSERVER,
                is_query=True,
            ),
        ):
            session.actions.declare(action)

    def _allow(self, author: str, allowed: bool) -> None:
        if allowed != self._is_allowed:
            self._is_allowed = allowed
            self._session.notice(f"The look ahead is {'on' if allowed else 'off'}", author)

    def _look(
        self, author: str, tags: str, duration_s: float, action: str, arguments: str
    ) -> "Future[State]":
        if not self._is_allowed:
            raise Refused(Reason.NOT_ALLOWED, "The instructor has switched the look ahead off.")
        if self._answer and not self._answer.done():
            raise Refused(Reason.WRONG_STATE, "A look ahead is under way. Wait for its answer.")
        job = {
            "tags": self._checked_tags(tags),
            "duration_s": duration_s,
            "action": action,
            "arguments": self._checked_arguments(action, arguments) if action else [],
        }
        site = replace(self._site(), fouled=None, fouling_years=0)  # the deposits come with the snapshot
        moment = {"site": site.save(), "snapshot": self._session.engine.save()}
        self._worker = self._worker or Worker()
        self._answer = Future()
        threading.Thread(
            target=self._ask, args=(self._worker, moment, job, self._answer), name="look ahead", daemon=True
        ).start()
        self._session.notice(f"Looked ahead{f', trying {action}' if action else ''}", author)
        return self._answer

    def _checked_tags(self, text: str) -> list[str]:
        image = self._session.engine.image
        names = list(dict.fromkeys(name.strip() for name in text.split(",") if name.strip()))
        if not 1 <= len(names) <= MOST_TAGS:
            raise Refused(Reason.OUT_OF_RANGE, f"A look ahead follows 1 to {MOST_TAGS} tags.")
        for name in names:
            tag = image.tags[image.index(name)]
            require_role(Role.OPERATOR, tag.read_role, f"Reading {name}")
            if tag.type is TagType.TEXT:
                raise Refused(Reason.WRONG_TYPE, f"{name} is text, which has no trend.")
        return names

    def _checked_arguments(self, name: str, text: str) -> list[State]:
        action = self._session.engine.actions[name]
        require_role(Role.OPERATOR, action.role, name)
        try:
            given = json.loads(text or "{}")
        except (ValueError, RecursionError):
            given = None
        repeats = given if isinstance(given, list) else [given]
        if not (1 <= len(repeats) <= MOST_COMMANDS and all(isinstance(each, dict) for each in repeats)):
            raise Refused(
                Reason.WRONG_TYPE, f"arguments takes a JSON object, or a list of up to {MOST_COMMANDS}."
            )
        return [action.arguments(each) for each in repeats]

    def _ask(self, worker: Worker, moment: State, job: State, answer: "Future[State]") -> None:
        worker.send(run_ahead, encode_state(moment), encode_state(job))
        outcome = worker.receive()
        if outcome is None:
            worker.stop()
            self._worker, outcome = None, Failure("its process was stopped")
        if isinstance(outcome, Failure):
            answer.set_exception(Refused(Reason.WRONG_STATE, f"The look ahead failed: {outcome.reason}"))
        elif "refusal" in (result := decode_state(outcome)):
            answer.set_exception(Refused(Reason(result["reason"]), result["refusal"]))
        else:
            answer.set_result(result)

    def close(self) -> None:
        if worker := self._worker:
            worker.stop()


def run_ahead(moment: State, job: State) -> State:
    engine = build_engine(Site.load(moment["site"]))
    scan_s = engine.steps.scan_s
    every_s = max(round(job["duration_s"] / POINTS / scan_s), 1) * scan_s
    start_s = moment["snapshot"]["time_s"]
    end_s = start_s + job["duration_s"]
    times = [start_s + point * every_s for point in range(int(-(-job["duration_s"] // every_s)))] + [end_s]
    # A tag that the fork lacks belongs to the exercise, which stands still in it.
    followed = {name: engine.image.indices[name] for name in job["tags"] if name in engine.image.indices}

    if job["action"] and job["action"] not in engine.actions:
        refusal = f"{job['action']} belongs to the exercise, which a look ahead leaves out."
        return {"reason": Reason.WRONG_STATE.value, "refusal": refusal}

    def readings(repeats: list[State]) -> dict[str, list[float]]:
        engine.restore(moment["snapshot"], partly=True)
        for arguments in repeats:
            engine.apply(Command(job["action"], arguments, role=Role.OPERATOR))
        trends: dict[str, list[float]] = {name: [] for name in followed}
        for time_s in times:
            engine.advance_to(time_s)
            for name, index in followed.items():
                trends[name].append(float(engine.image.shown[index]))
        return trends

    try:
        acted = readings(job["arguments"]) if job["action"] else {}
    except Refused as error:
        return {"reason": error.reason.value, "refusal": error.message}
    return {"time_s": times, "without": readings([]), "with": acted}
