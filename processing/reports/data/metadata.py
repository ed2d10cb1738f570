"""メタデータ in the Japan Metadata Profile 2.0. It has not been validated against the schema."""

from __future__ import annotations

import math
from collections.abc import Sequence
from xml.etree import ElementTree

from processing.reports.characters import clean_text
from processing.reports.document import Blank
from processing.reports.number_formats import typed_date
from processing.reports.survey import NEW_GRADE, Survey
from processing.rules.check import Verdict

# (tag, text or children)
_Node = tuple[str, "str | Sequence[_Node]"]

_NAMESPACE = "http://zgate.gsi.go.jp/ch/jmp/"
# From the profile's code lists.
_CREATED = _COMPLETED = "001"
_PUBLISHED = "002"
_UTF8 = "004"
_DATASET = "005"
_ELEVATION = "006"
_CONTACT = "007"
_NEEDED = {
    "planning_agency": "計画機関",
    "planning_agency_phone": "計画機関の電話番号",
    "advice_number": "助言番号",
    "prepared_on": "作成日",
    "delivered_on": "納品日",
}


def metadata_xml(survey: Survey) -> bytes:
    heading = survey.job.heading
    language: list[_Node] = [("language", [("isoCode", "jpn")]), ("characterSet", _UTF8)]
    party: list[_Node] = [
        ("organisationName", heading.planning_agency),
        ("contactInfo", [("phone", [("voice", heading.planning_agency_phone)])]),
        ("role", _CONTACT),
    ]
    dates = {_CREATED: survey.file_date, _PUBLISHED: typed_date(heading.delivered_on)}
    citation: list[_Node] = [
        ("title", heading.title),
        *(("date", [("date", str(day)), ("dateType", kind)]) for kind, day in dates.items() if day),
    ]
    identification: list[_Node] = [
        ("citation", citation),
        ("abstract", _abstract(survey)),
        ("purpose", heading.purpose),
        ("status", _COMPLETED),
        ("pointOfContact", party),
        *language,
        ("topicCategory", _ELEVATION),
        ("extent", _extent(survey)),
    ]
    quality: list[_Node] = [
        ("scope", [("level", _DATASET)]),
        ("lineage", [("statement", _lineage(survey))]),
    ]
    nodes: list[_Node] = [
        ("identificationInfo", [("MD_DataIdentification", identification)]),
        ("dataQualityInfo", [("DQ_DataQuality", quality)]),
        ("fileIdentifier", heading.advice_number),
        *language,
        ("hierarchyLevel", _DATASET),
        ("contact", party),
        ("dateStamp", survey.file_date.isoformat()),
        ("metadataStandardName", "JMP"),
        ("metadataStandardVersion", "2.0"),
    ]
    root = _element(("MD_Metadata", nodes))
    root.set("xmlns", _NAMESPACE)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "UTF-8", xml_declaration=True)) + b"\n"


def metadata_blanks(survey: Survey) -> list[Blank]:
    """A date without a day counts as blank here, although the forms print it as typed."""
    typed = {key: getattr(survey.job.heading, key) for key in _NEEDED}
    empty = [
        k for k, text in typed.items() if not (typed_date(text) if k.endswith("_on") else text)
    ]
    return [Blank("メタデータ", "", _NEEDED[key], f"job.{key}") for key in empty]


def _abstract(survey: Survey) -> str:
    marks = "".join(f"【{mark}】" for mark in survey.stamp.marks)
    count = len(survey.job.new_points)
    work = survey.wording.work
    return f"{marks}{work}により求めた{NEW_GRADE}{count}点の標高（{survey.job.datum}）。"


def _lineage(survey: Survey) -> str:
    excepted = [check for check in survey.result.checks if check.verdict is Verdict.EXCEPTED]
    reasons = dict.fromkeys(f"特例：{check.title.ja}（{check.reason}）。" for check in excepted)
    return f"{survey.result.rules}による。{''.join(reasons)}{survey.stamp.provenance}"


def _extent(survey: Survey) -> list[_Node]:
    west, east, south, north = (angle_deg * 1e6 for angle_deg in survey.extent_deg)
    sides = {
        "westBoundLongitude": math.floor(west),
        "eastBoundLongitude": math.ceil(east),
        "southBoundLatitude": math.floor(south),
        "northBoundLatitude": math.ceil(north),
    }
    box: list[_Node] = [
        ("extentReferenceSystem", [("code", f"JGD{survey.job.datum[-4:]} / (B, L)")]),
        *((side, f"{micro_deg / 1e6:.6f}") for side, micro_deg in sides.items()),
    ]
    return [
        ("description", survey.job.heading.district),
        ("geographicElement", [("EX_GeographicBoundingBox", box)]),
    ]


def _element(node: _Node) -> ElementTree.Element:
    tag, content = node
    element = ElementTree.Element(tag)
    if isinstance(content, str):
        element.text = clean_text(content)
    else:
        element.extend([_element(child) for child in content])
    return element
