"""`hyoko adjust`: adjust a network of vectors from any software."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from firmware_app.cli.columns import metres, millimetres, print_columns
from firmware_app.cli.common import JsonOption, new_app, print_json
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.office.tables.adjust_command import read_stations, read_vectors, require_on_earth
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text
from processing.gnss.geodesy import to_geodetic
from processing.network.adjustment.least_squares import Adjustment, neu_rotation, variances_along

app = new_app()


@app.command(
    help=translate_pair(
        "Adjust geocentric vectors by least squares. A role is fixed, free, height or position.",
        "地心直交座標の基線ベクトルを最小二乗法で平均します。role は fixed（固定）、"
        "free（未知）、height（高さを固定）、position（位置を固定）です。",
    )
)
def adjust(
    stations: Annotated[
        Path,
        typer.Argument(
            help=translate_pair(
                "CSV or xlsx: station, x_m, y_m, z_m, role.",
                "点の表（CSV 又は xlsx）。列は station, x_m, y_m, z_m, role です。",
            )
        ),
    ],
    baselines: Annotated[
        Path,
        typer.Argument(
            help=translate_pair(
                "from, to, dx_m, dy_m, dz_m, and cxx_m2, cxy_m2 ... czz_m2.",
                "基線の表。列は from, to, dx_m, dy_m, dz_m と cxx_m2, cxy_m2 ... czz_m2 です。",
            )
        ),
    ],
    as_json: JsonOption = False,
) -> None:
    notes: list[Text] = []
    xyz_m, held, weighted = read_stations(stations, notes.append)
    ids, vectors = read_vectors(baselines, list(xyz_m), notes.append)
    try:
        adjusted = Adjustment(xyz_m, held, vectors + weighted)
        for name, adjusted_m in zip(adjusted.stations, adjusted.xyz_m, strict=True):
            require_on_earth(name, adjusted_m)
    except HyokoError as error:
        raise HyokoError(at_place(baselines, error.text)) from None
    for note in notes:
        print(translate(note), file=sys.stderr)
    summary = {**_summary(adjusted, ids), "notes": [note.en for note in notes]}
    if as_json:
        print_json(summary)
    else:
        _print(summary)


def _summary(adjusted: Adjustment, ids: list[str]) -> dict[str, Any]:
    stations = {
        name: {
            "xyz_m": xyz_m,
            "sigma_xyz_m": np.sqrt(variances_along(np.eye(3), covariance_m2)),
            "sigma_neu_m": np.sqrt(variances_along(neu_rotation(xyz_m), covariance_m2)),
            **dict(zip(_GEODETIC, to_geodetic(xyz_m), strict=True)),
        }
        for name, xyz_m, covariance_m2 in zip(
            adjusted.stations, adjusted.xyz_m, adjusted.covariance_m2, strict=True
        )
    }
    normalised, redundancy = adjusted.normalised_residuals(np.eye(3)), adjusted.redundancy
    baselines = [
        {
            "id": name,
            "from": adjusted.vectors[i].start,
            "to": adjusted.vectors[i].end,
            "residual_m": adjusted.residual_m[i],
            "slope_residual_m": adjusted.slope_residual_m[i],
            "normalised": normalised[i],
            "redundancy": redundancy[i],
        }
        for i, name in enumerate(ids)
    ]
    return {
        "stations": stations,
        "baselines": baselines,
        "variance_factor": adjusted.variance_factor,
        "degrees_of_freedom": adjusted.degrees_of_freedom,
        "weighted_squares": adjusted.weighted_squares,
    }


_GEODETIC = ("latitude_deg", "longitude_deg", "ellipsoidal_height_m")


def _print(summary: dict[str, Any]) -> None:
    print_columns(
        [translate_pair("Station", "点"), "X m", "Y m", "Z m", "σN mm", "σE mm", "σU mm"],
        [
            [name, *(metres(m, 4) for m in entry["xyz_m"]), *map(millimetres, entry["sigma_neu_m"])]
            for name, entry in summary["stations"].items()
        ],
    )
    print_columns(
        [
            translate_pair("Baseline", "基線"),
            translate_pair("From", "起点"),
            translate_pair("To", "終点"),
            "vX mm",
            "vY mm",
            "vZ mm",
            translate_pair("Normalised", "標準化残差"),
            translate_pair("Redundancy", "自由度の内訳"),
        ],
        [
            [
                *(entry[key] for key in ("id", "from", "to")),
                *map(millimetres, entry["residual_m"]),
                metres(np.fmax.reduce(np.abs(entry["normalised"])), 1),
                metres(entry["redundancy"], 2),
            ]
            for entry in summary["baselines"]
        ],
        text_columns=3,
    )
    factor = summary["variance_factor"]
    print(
        translate_pair(
            "No observation is redundant, so nothing is checked.",
            "余剰観測がないため、点検できません。",
        )
        if factor is None
        else translate_pair(
            "Variance factor {factor:.4f} on {freedom} degrees of freedom",
            "単位重量の分散 {factor:.4f}（自由度 {freedom}）",
            factor=factor,
            freedom=summary["degrees_of_freedom"],
        )
    )
