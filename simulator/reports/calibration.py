"""The pages of the two calibrations."""

import numpy as np

from network_models.files.durations import HOUR, MINUTE
from simulator.calibration.flush import FlushCalibration
from simulator.calibration.plant import PlantCalibration
from simulator.reports.markup import shown
from simulator.reports.page import Cell, Headline, Page
from simulator.reports.plots import COLOURS

_GREY = "#aab4c0"
_MOST_DOTS = 1500
_MEANINGS = {
    "release_ftu_m_pa": "α: what the wall gives up for each pascal",
    "erosion_per_pa_s": "βe: how fast it does so",
    "gradient": "k: what the wall gives up for each pascal",
    "erosion_rate": "P: how fast it does so",
    "erosion_exponent": "n: how that rate grows with the shear",
    "conditioned_pa": "the shear that the main was used to",
    "background_ftu": "the turbidity of the water that enters",
}


def plant_page(calibration: PlantCalibration) -> Page:
    page = Page(f"Calibration of {calibration.plant.name}", calibration.file.name)
    page.text(
        f"The loss coefficients are fitted on {calibration.fitted_moments} logged moments. Every error and plot here "
        f"is of {calibration.checked_moments} other moments, from other stretches of the log (Worm et al. 2008)."
    )
    for warning in calibration.warnings:
        page.notice(warning, "warn")
    page.heading("Mean absolute error of the flows")
    page.headlines(
        *(
            Headline(
                kind,
                f"{found.error_pct(found.after):.1f} %",
                f"was {found.error_pct(found.before):.1f} %; {len(found.measured)} points",
            )
            for kind, found in calibration.agreements.items()
        )
    )
    with page.columns():
        for kind, found in calibration.agreements.items():
            with page.plot(height_in=3.2) as axes:
                kept = slice(None, None, -(-len(found.measured) // _MOST_DOTS))
                axes.plot(
                    found.measured[kept], found.before[kept], "x", color=_GREY, markersize=4, label="before"
                )
                axes.plot(
                    found.measured[kept],
                    found.after[kept],
                    ".",
                    color=COLOURS[0],
                    markersize=5,
                    label="fitted",
                )
                middle = float(found.measured.mean())
                axes.axline((middle, middle), slope=1, color="black", linewidth=0.7)
                axes.set(title=kind, xlabel="measured (m³/h)", ylabel="modelled (m³/h)")
    page.heading("Loss coefficients")
    page.table(
        ("Pipe or valve", "Before", "Fitted", "95 % interval", ""),
        (
            (
                path,
                found.before,
                found.value,
                f"{shown(found.low)} to {shown(found.high)}",
                Cell("left open by the log", "warn")
                if not found.determined
                else ""
                if found.low <= found.before <= found.high
                else Cell("changed", "good"),
            )
            for path, found in calibration.coefficients.items()
        ),
        caption="Each stands for all the losses in series with it, "
        "and takes up any error in a pump's curve or a meter.",
    )
    return page


def flush_page(calibration: FlushCalibration) -> Page:
    log, main, result = calibration.log, calibration.main, calibration.result
    page = Page(
        f"Calibration of {result.model.upper()} on a flush",
        f"{log.file.name}: {shown(main.length_m)} m of Ø{1000 * main.diameter_m:g}",
    )
    page.headlines(
        Headline("Highest reading", f"{shown(np.nanmax(log.turbidity_ftu))} FTU"),
        Headline(
            "Mean absolute error",
            f"{shown(calibration.mean_error_ftu)} FTU",
            f"over {log.is_read.sum():,} readings",
        ),
        Headline("R²", f"{calibration.explained:.3f}", "on the readings that it was fitted to"),
    )
    for warning in calibration.warnings:
        page.notice(warning, "warn")
    with page.plots(3, height_in=1.9) as (turbidity, errors, flow):
        minutes, kept = log.time_s / MINUTE, slice(None, None, -(-len(log.time_s) // _MOST_DOTS))
        turbidity.plot(
            minutes[kept], log.turbidity_ftu[kept], ".", color=COLOURS[1], markersize=4, label="measured"
        )
        turbidity.plot(minutes, calibration.modelled_ftu, color=COLOURS[0], label="fitted")
        turbidity.set_title("Turbidity at the end of the main (FTU)")
        errors.plot(
            minutes[kept],
            (log.turbidity_ftu - calibration.modelled_ftu)[kept],
            ".",
            color=COLOURS[-1],
            markersize=3,
        )
        errors.axhline(0, color="black", linewidth=0.7)
        errors.set_title("Measured less fitted (FTU)")
        flow.step(minutes, log.flow_m3s * HOUR, where="post", color=COLOURS[2])
        flow.set(title="Flow (m³/h)", xlabel="minutes", ylim=(0, None))
    page.heading("Parameters")
    page.table(
        ("Parameter", "Meaning", "Fitted", "95 % interval"),
        (
            (name, _MEANINGS[name], found.value, f"{shown(found.low)} to {shown(found.high)}")
            for name, found in result.parameters.items()
        ),
        caption="These hold for this main on this day. "
        "Vos (2005) found that values fitted on one main failed on the next.",
    )
    return page
