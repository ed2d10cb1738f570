"""Certificates and quality findings. A person enters them, and only the forms use them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

QualityElement = Literal["完全性", "論理一貫性", "位置正確度", "時間正確度", "主題正確度"]


@dataclass(frozen=True)
class Certificate:
    """A document for the 諸資料簿: an instrument's 検定証明書, or a known point's 成果表."""

    title: str
    serial: str = ""  # of the instrument that it is about
    issued_by: str = ""
    issued_on: str = ""
    file: str = ""  # a scan or a PDF, relative to the job's folder


@dataclass(frozen=True)
class QualityFinding:
    """A line of the 品質評価表, judged by the inspector against the client's 製品仕様書."""

    element: QualityElement
    verdict: Literal["合格", "不合格", "対象外"]
    part: str = ""  # 副要素
    requirement: str = ""
    result: str = ""
