"""`--date`, for an RTCM log that does not say its week."""

from __future__ import annotations

from typing import Annotated

import typer

from firmware_app.cli.translation import translate_pair

DateOption = Annotated[
    str | None,
    typer.Option(
        "--date",
        metavar="YYYY-MM-DD",
        help=translate_pair(
            "Within three days of an RTCM log that does not say its week.",
            "週の情報がない RTCM の記録の観測日（前後3日以内）。",
        ),
    ),
]
