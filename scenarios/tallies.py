"""For each kind of objective, the count that is kept during a run, and the reason for every point lost."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from network_models.files.durations import MINUTE
from network_models.state import State
from scenarios.conditions import Condition, Signal, Signals, matcher
from scenarios.objectives import AlarmResponse, Avoid, Leave, Needless, Objective, Reach, Total, Unsafe
from scenarios.prose import spoken

SAME_SPELL_S = 10 * MINUTE  # trouble that returns within this time is reported as one spell

Kind = TypeVar("Kind", bound=Objective)


@dataclass(frozen=True)
class Loss:
    """`share` is the fraction of its objective's points."""

    time_s: float
    until_s: float
    share: float
    reason: str


def shortfall(value: float, good: float, bad: float) -> float:
    return min(max((value - good) / (bad - good), 0.0), 1.0)


class Tally(Generic[Kind]):
    """All that changes is in `state`, as plain data. Times are seconds from the start of the exercise."""

    def __init__(self, objective: Kind, signals: Signals) -> None:
        self.objective = objective
        self.state: State = {"spells": []}
        text = getattr(objective, "condition", None)
        self._conditions = [Condition(text, signals)] if text else []

    def watch(self, now_s: float, step_s: float, since_s: float) -> None:
        """Called after each step from `since_s` on, when the objective came into force."""

    def note_action(self, now_s: float, subject: str, text: str) -> None:
        """The trainee has done something, or has tried to and been refused."""

    def note_alarm(self, now_s: float, alarm: str, message: str, *, is_answered: bool) -> None:
        """An alarm has sounded, or has been acknowledged or shelved."""

    def losses(self, now_s: float, *, is_final: bool) -> list[Loss]:
        """Until it `is_final`, only what can't be won back."""
        raise NotImplementedError

    def result(self) -> str:
        """What was measured, beside what full marks needed."""
        raise NotImplementedError

    def _spell(self, now_s: float, step_s: float) -> State:
        spells: list[State] = self.state["spells"]
        if not spells or now_s - spells[-1]["until_s"] > SAME_SPELL_S:
            spells.append({"time_s": now_s - step_s, "amount": 0.0})
        spells[-1]["until_s"] = now_s
        return spells[-1]

    def _amount(self) -> float:
        return float(sum(spell["amount"] for spell in self.state["spells"]))

    def _shares(self, good: float, bad: float) -> list[tuple[State, float]]:
        """Each spell with what it added to the shortfall."""
        shares, amount = [], 0.0
        for spell in self.state["spells"]:
            before, amount = shortfall(amount, good, bad), amount + spell["amount"]
            shares.append((spell, shortfall(amount, good, bad) - before))
        return shares


class AvoidTally(Tally[Avoid]):
    def watch(self, now_s: float, step_s: float, since_s: float) -> None:
        if self._conditions[0].holds():
            spell, finding = self._spell(now_s, step_s), self._conditions[0].finding()
            spell["amount"] += step_s
            if "text" not in spell or finding.excess > spell["excess"]:
                spell.update(text=finding.text, excess=finding.excess)

    def losses(self, now_s: float, *, is_final: bool) -> list[Loss]:
        return [
            Loss(
                spell["time_s"],
                spell["until_s"],
                share,
                f"Out of bounds for {spoken(spell['amount'])}. At worst, {spell['text']}."
                if spell["excess"]
                else f"For {spoken(spell['amount'])}, {spell['text']}.",
            )
            for spell, share in self._shares(self.objective.good, self.objective.bad)
        ]

    def result(self) -> str:
        if not self._amount():
            return "Never out of bounds."
        allowed = spoken(self.objective.good) if self.objective.good else "none"
        return f"Out of bounds for {spoken(self._amount())}; {allowed} allowed."


class ReachTally(Tally[Reach]):
    def watch(self, now_s: float, step_s: float, since_s: float) -> None:
        if not self.state.get("is_reached"):
            self.state.update(
                since_s=since_s, taken_s=now_s - since_s, is_reached=self._conditions[0].holds()
            )

    def losses(self, now_s: float, *, is_final: bool) -> list[Loss]:
        state, objective = self.state, self.objective
        if "since_s" not in state:
            return []
        share, until_s = (
            shortfall(state["taken_s"], objective.good, objective.bad),
            state["since_s"] + state["taken_s"],
        )
        if state["is_reached"]:
            reason = f"Done, but {spoken(max(state['taken_s'] - objective.good, 0))} late."
        else:
            share, reason = 1.0 if is_final else share, f"Not done: {self._conditions[0].finding().text}."
        return [Loss(min(state["since_s"] + objective.good, until_s), until_s, share, reason)]

    def result(self) -> str:
        if "since_s" not in self.state:
            return "It did not arise."
        outcome = f"Done after {spoken(self.state['taken_s'])}" if self.state["is_reached"] else "Not done"
        return f"{outcome}; {spoken(self.objective.good)} allowed."


class LeaveTally(Tally[Leave]):
    def watch(self, now_s: float, step_s: float, since_s: float) -> None:
        self.state["is_in_force"] = True

    def _is_missed(self) -> bool:
        return "is_in_force" in self.state and not self._conditions[0].holds()

    def losses(self, now_s: float, *, is_final: bool) -> list[Loss]:
        if is_final and self._is_missed():
            return [Loss(now_s, now_s, 1.0, f"At the end, {self._conditions[0].finding().text}.")]
        return []

    def result(self) -> str:
        return "Not met at the end." if self._is_missed() else "Met at the end."


class TotalTally(Tally[Total]):
    def __init__(self, objective: Total, signals: Signals) -> None:
        super().__init__(objective, signals)
        self._signals = signals(objective.tag)

    def watch(self, now_s: float, step_s: float, since_s: float) -> None:
        value = float(sum(signal.read() for signal in self._signals))
        if (growth := value - self.state.get("highest", value)) > 0:
            self._spell(now_s, step_s)["amount"] += growth
        self.state["highest"] = max(value, self.state.get("highest", value))

    def losses(self, now_s: float, *, is_final: bool) -> list[Loss]:
        good, bad, signal = self.objective.good, self.objective.bad, self._signals[0]
        if good > bad:
            reason = (
                f"{_subject(signal)}: {signal.spelt(self._amount())}, where {signal.spelt(good)} was needed."
            )
            is_due = is_final and "highest" in self.state
            return [Loss(now_s, now_s, shortfall(self._amount(), good, bad), reason)] if is_due else []
        return [
            Loss(
                spell["time_s"],
                spell["until_s"],
                share,
                f"{_subject(signal)}: {signal.spelt(spell['amount'])}.",
            )
            for spell, share in self._shares(good, bad)
        ]

    def result(self) -> str:
        good, signal = self.objective.good, self._signals[0]
        verb = "needed" if good > self.objective.bad else "allowed"
        return f"{_subject(signal)}: {signal.spelt(self._amount())}; {signal.spelt(good) if good else 'none'} {verb}."


class AlarmTally(Tally[AlarmResponse]):
    def note_alarm(self, now_s: float, alarm: str, message: str, *, is_answered: bool) -> None:
        waiting = [
            spell for spell in self.state["spells"] if spell["alarm"] == alarm and "until_s" not in spell
        ]
        if waiting and is_answered:
            waiting[0]["until_s"] = now_s
        elif not waiting and not is_answered:
            self.state["spells"].append({"alarm": alarm, "text": message, "time_s": now_s})

    def losses(self, now_s: float, *, is_final: bool) -> list[Loss]:
        objective, losses = self.objective, []
        mistakes = min(objective.mistakes, len(self.state["spells"])) if is_final else objective.mistakes
        for spell in self.state["spells"]:
            until_s = spell.get("until_s", now_s)
            wait_s = until_s - spell["time_s"]
            outcome = (
                f"was acknowledged after {spoken(wait_s)}" if "until_s" in spell else "was never acknowledged"
            )
            share = shortfall(wait_s, objective.good, objective.bad) / mistakes
            losses.append(Loss(spell["time_s"], until_s, share, f"The alarm “{spell['text']}” {outcome}."))
        return losses

    def result(self) -> str:
        spells, good = self.state["spells"], self.objective.good
        prompt = sum(spell["until_s"] - spell["time_s"] <= good for spell in spells if "until_s" in spell)
        return f"{prompt} of {len(spells)} acknowledged within {spoken(good)}." if spells else "No alarms."


class ActionTally(Tally[Needless | Unsafe]):
    """Several touches of one thing within a minute, such as manual and then a setpoint, are one mistake."""

    def __init__(self, objective: Needless | Unsafe, signals: Signals) -> None:
        super().__init__(objective, signals)
        self._fits = matcher(objective.allowed if isinstance(objective, Needless) else objective.targets)

    def note_action(self, now_s: float, subject: str, text: str) -> None:
        steps = subject.split(".")
        is_named = any(self._fits(".".join(steps[: count + 1])) for count in range(len(steps)))
        if isinstance(self.objective, Needless):
            reason = "" if is_named else "Needless"
        else:
            reason = "Unsafe" if is_named and all(condition.holds() for condition in self._conditions) else ""
        thing, spells = subject.rpartition(".")[0] or subject, self.state["spells"]
        if reason and not any(
            spell["thing"] == thing and now_s - spell["time_s"] < MINUTE for spell in spells
        ):
            circumstances = "".join(f", when {condition.finding().text}" for condition in self._conditions)
            spells.append(
                {"thing": thing, "time_s": now_s, "text": f"{reason}: {text.rstrip('.')}{circumstances}."}
            )

    def losses(self, now_s: float, *, is_final: bool) -> list[Loss]:
        share = 1 / self.objective.mistakes
        return [
            Loss(spell["time_s"], spell["time_s"], share, spell["text"]) for spell in self.state["spells"]
        ]

    def result(self) -> str:
        count = len(self.state["spells"])
        return f"{count or 'No'} {self.objective.kind} action{'' if count == 1 else 's'}."


def _subject(signal: Signal) -> str:
    return signal.description or signal.name


TALLIES: dict[str, type[Tally[Any]]] = {
    "avoid": AvoidTally,
    "reach": ReachTally,
    "leave": LeaveTally,
    "total": TotalTally,
    "alarms": AlarmTally,
    "needless": ActionTally,
    "unsafe": ActionTally,
}
