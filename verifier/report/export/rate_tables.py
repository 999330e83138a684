"""Simulated error rates as CSV."""

from verifier.rates.curves import Simulation
from verifier.runtime.files import PathLike, write_whole
from verifier.text import csv_text

_POINT = ("iterations", "alpha", "frames", "frame_errors", "fer", "low", "high", "stopped_by")
_LATER = ("ebn0", "bit_errors", "ber", "mean_iterations")
_PREDICTION = ("lower_bound", "upper_bound", "estimate", "estimate_low", "estimate_high")
_CURVE = ("slope_at_least", "slope_at_most")


def write_rates(simulation: Simulation, path: PathLike) -> None:
    rows = [
        [
            curve.file,
            curve.description,
            *(getattr(point, key) for key in _POINT),
            *(getattr(point.prediction, key, None) for key in _PREDICTION),
            *(getattr(curve, key) for key in _CURVE),
            *(getattr(point, key) for key in _LATER),
            curve.loss,
            point.channel_table,
        ]
        for curve in simulation.curves
        for point in simulation.points_of(curve)
    ]
    write_whole(
        path,
        csv_text(
            [
                [
                    "file",
                    "decoder",
                    *_POINT,
                    *_PREDICTION,
                    *_CURVE,
                    *_LATER,
                    "loss",
                    "channel_table",
                ],
                *rows,
            ]
        ),
    )
