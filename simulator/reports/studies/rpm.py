"""Resuspension measurements for their reader."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from network_models.files.durations import HOUR, MINUTE
from network_models.network import Network
from network_models.state import State
from network_models.studies.rpm.measuring import Forecast, Measurement, district_of, mean_scores
from network_models.studies.rpm.method import Method
from simulator.reports.studies.listings import Listing, Report, abridged, listing, named, subtitle

if TYPE_CHECKING:
    from simulator.reports.page import Page

NO_DISTRICT = "other"

_PLACES = {
    "district": "district",
    "pipe": "pipe",
    "hydrant": "hydrant",
    "flow_m3h": "m³/h",
    "max_ftu": "max FTU",
    "mean_ftu": "mean FTU",
    "resettling_min": "resettles (min)",
    "score": "score",
}
_LEEWAY = 0.1  # of the velocity to add
_PLOTTED_DISTRICTS, _NAMED_CURVES, _NAMED_HYDRANTS = 16, 7, 30


class RpmReport(Report):
    def __init__(
        self,
        network: Network,
        measurements: Sequence[Measurement],
        method: Method,
        forecast: Forecast | None,
        years: float,
    ) -> None:
        self._network, self._measurements, self._method = network, measurements, method
        self._forecast, self._years = forecast, years
        self._scores = mean_scores(network, measurements)
        self.records = [self._place(measurement) for measurement in measurements]
        self.keys = list(self.records[0])
        curves = [
            {"time_s": one.times_s.tolist(), "turbidity_ftu": one.turbidity_ftu.tolist()}
            for one in measurements
        ]
        self.summary = {
            "years": years,
            "highest_score": method.highest_score,
            "districts": {name or NO_DISTRICT: self._district(name) for name in self._scores},
            "places": [place | {"curve": curve} for place, curve in zip(self.records, curves, strict=True)],
        }

    def _place(self, measurement: Measurement) -> State:
        network, run = self._network, measurement.run
        return {
            "district": district_of(network, run) or NO_DISTRICT,
            "pipe": network.link_ids[run.links[-1]],
            "hydrant": network.node_ids[run.hydrant],
            "shut": [network.link_ids[link] for link in measurement.valves],
            "flow_m3h": measurement.flow_m3s * HOUR,
            "added_velocity_ms": measurement.added_velocity_ms,
            "max_ftu": measurement.max_ftu,
            "mean_ftu": measurement.mean_ftu,
            "resettling_min": measurement.resettling_s / MINUTE,
            "points": measurement.points,
            "score": measurement.score,
        }

    def _district(self, name: str) -> State:
        district: State = {"score": self._scores[name], "due": self._scores[name] >= self._method.clean_at}
        if forecast := self._forecast:
            district["months_until_due"] = forecast.months_until(name, self._method.clean_at)
            district["forecast"] = {"months": forecast.months, "score": forecast.scores[name]}
        return district

    def _advice(self, district: State) -> str:
        if not self._forecast:
            return "clean now" if district["due"] else ""
        months = district["months_until_due"]
        when = "within two months" if months < 2 else f"in {months:.0f} months"
        if math.isnan(months):
            when = f"not by month {self._forecast.months[-1]:.3g}"
        return f"now, and {'then' if math.isnan(months) else 'again'} {when}" if district["due"] else when

    def listings(self) -> list[Listing]:
        beyond = f"> {self._method.watch_s / MINUTE:g}"
        places = [
            place | {"resettling_min": beyond} if math.isinf(place["resettling_min"]) else place
            for place in self.records
        ]
        districts = [
            one | {"advice": self._advice(one)} for one in named("district", self.summary["districts"])
        ]
        columns = {
            "district": "district",
            "score": "mean score",
            "advice": "to be cleaned" if self._forecast else "advice",
        }
        return [listing("Places", _PLACES, places), listing("Districts", columns, districts)]

    def sentences(self) -> list[str]:
        method = self._method
        said = [
            f"{method.velocity_ms:g} m/s is added for {method.disturbance / MINUTE:g} minutes. Scores run from 0 to "
            f"{method.highest_score}, and a district is due at a mean of {method.clean_at:g}."
        ]
        missed = [
            place["pipe"]
            for place in self.records
            if abs(place["added_velocity_ms"] / method.velocity_ms - 1) > _LEEWAY
        ]
        if missed:
            said.append(
                f"The hydrant can't add just that in {abridged(missed)}, so the score there is in doubt."
            )
        return said

    def page(self) -> "Page":
        from simulator.reports.maps import Marker, Scale, network_map
        from simulator.reports.page import Page
        from simulator.reports.plots import limit_line

        network, method = self._network, self._method
        page = Page("Resuspension potential", subtitle(network, self._years))
        page.text(" ".join(self.sentences()))
        scores = np.full(len(network.node_ids), np.nan)
        for measurement in self._measurements:
            scores[measurement.run.hydrant] = measurement.score
        scale = Scale.graded("score", [method.highest_score * part / 6 for part in range(1, 6)], "YlOrRd")
        names = set(self._scores)
        focus = [link for link, district in enumerate(network.link_districts) if district in names]
        markers = [
            Marker(network.node_ids[node], node, colour=scale.colours[level])
            for node, level in enumerate(scale.classes(scores))
            if level >= 0 and len(self._measurements) <= _NAMED_HYDRANTS
        ]
        page.figure(network_map(network, scale, nodes=scores, markers=markers, focus=focus))
        places, districts = self.listings()
        districts.add_to(page)
        if forecast := self._forecast:
            with page.plot("Districts that are due now are cleaned at month 0.", height_in=3.4) as axes:
                for number, (name, series) in enumerate(list(forecast.scores.items())[:_PLOTTED_DISTRICTS]):
                    axes.plot(
                        forecast.months,
                        series,
                        ("-", "--", ":")[number // _NAMED_CURVES],
                        label=name or NO_DISTRICT,
                    )
                limit_line(axes, method.clean_at)
                axes.set(
                    xlabel="months from now", ylabel="mean score", ylim=(-0.3, method.highest_score + 0.3)
                )
                axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        page.heading("Turbidity at the hydrants")
        with page.columns(2 if len(names) > 1 else 1):
            for name in list(self._scores)[:_PLOTTED_DISTRICTS]:
                self._plot_curves(page, name)
        places.add_to(page, 500)
        return page

    def _plot_curves(self, page: "Page", district: str) -> None:
        network = self._network
        own = [one for one in self._measurements if district_of(network, one.run) == district]
        with page.plot(height_in=2.3) as axes:
            axes.axvspan(0, self._method.disturbance / MINUTE, color="#eef2f6")
            for one in own:
                label = network.link_ids[one.run.links[-1]] if len(own) <= _NAMED_CURVES else None
                axes.plot(one.times_s / MINUTE, one.turbidity_ftu, label=label)
            last_min = (self._method.disturbance + self._method.watch_s) / MINUTE
            highest = max(1.0, *(one.turbidity_ftu.max() for one in own))
            axes.set(
                title=district, xlabel="minutes", ylabel="FTU", xlim=(0, last_min), ylim=(0, 1.05 * highest)
            )
