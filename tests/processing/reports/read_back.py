"""Compares the printed forms with the JSON of `hyoko compute`, by none of the product's code."""

import math
import re
from decimal import ROUND_HALF_UP, Decimal

from pyproj import Transformer

from tests.processing.reports.reading import squeezed

TO_GEODETIC = Transformer.from_crs(6666, 6667)  # JGD2011: XYZ to latitude, longitude, height
VERDICTS = {
    "pass": "合格", "fail": "不合格", "unchecked": "未点検", "excepted": "特例", "warning": "注意",
}  # fmt: skip


def number(value, digits=3, sign=""):
    exact = Decimal(f"{value:.9f}").quantize(Decimal(10) ** -digits, ROUND_HALF_UP) + 0
    return f"{exact:{sign if exact else ''}f}"


def numbers(values, digits=3, sign=""):
    return [number(value, digits, sign) for value in values]


def mm(values_m):
    return numbers([value * 1000 for value in values_m], 0, "+")


def angle(degrees):
    minutes, seconds = divmod(Decimal(number(degrees * 3600, 4)), 60)
    return f"{minutes // 60}°{minutes % 60:02}′{seconds:07.4f}″"


def assert_forms_match(texts, computed):
    """`texts` is each form's text by its name. Returns how many rows were compared."""
    forms = {name.removeprefix("水準点"): squeezed(text) for name, text in texts.items()}
    expected = [row for rows in _READERS for row in rows(computed)]
    for form, *cells in expected:
        assert squeezed("".join(cells)) in forms[form], (form, cells)
    _assert_every_check(forms["精度管理表"].partition("全点検項目")[2], computed["checks"])
    return len(expected) + len(computed["checks"])


def _points(computed):
    names = {point["id"]: point["name"] for point in computed["job"]["points"]}
    for p in computed["points"]:
        if p["height_m"] is None:
            yield "成果表", p["id"], names[p["id"]], "――――"
            continue
        place = angle(p["latitude_deg"]), angle(p["longitude_deg"])
        plane, height = numbers((p["x_m"], p["y_m"]), 1), number(p["height_m"])
        yield "成果表", p["id"], names[p["id"]], height, *place, *plane, number(p["geoid_m"])
        if not p["known"]:
            yield "点の記", "標高", height, f"m（{computed['job']['datum']}）緯度・経度", *place
            sigmas = numbers((p["sigma_horizontal_m"], p["sigma_height_m"]))
            yield "計算簿", *numbers((p["ellipsoidal_height_m"], p["geoid_m"]))
            yield "計算簿", height, *sigmas
    for p in computed["fixed_points"]:
        original = p["change"]["original"] if p["change"] else p["position"]
        yield (
            "計算簿",
            *numbers((p["height_m"], p["geoid_m"], original["ellipsoidal_height_m"])),
        )


def _sessions(computed):
    for session in computed["sessions"]:
        tapes = session["record"]["tapes"]
        counted = {tape["stage"]: tape for tape in tapes}.values()  # the last of each stage
        for tape in tapes:
            pair_m = tape["first_mm"] / 1000, tape["second_mm"] / 1000
            yield "GNSS観測記録簿", *numbers(pair_m), number(sum(pair_m) / 2, 4) * (tape in counted)
        if counted:
            mean_mm = (
                sum(tape["first_mm"] + tape["second_mm"] for tape in counted) / 2 / len(counted)
            )
            yield "GNSS観測記録簿", "（採用値）", number(mean_mm / 1000)
            yield "観測手簿", "アンテナ底面高", number(mean_mm / 1000), "m"


def _baselines(computed):
    for line in computed["baselines"]:
        solved, name = line["baseline"], (line["start"], "→", line["end"], line["session_name"])
        vector_m = solved["whole"]["vector_m"]
        length = number(math.hypot(*vector_m))
        rise = number(line["height_difference_m"])
        yield "観測記簿", line["session_name"], line["start"], line["end"], length, rise
        if line["role"] == "unused":
            continue  # it is in the list, and has no sheet
        book = "点検測量簿" if line["role"] == "check" else "観測記簿"
        yield book, "基線ベクトル", *numbers(vector_m), length, rise
        start_m = solved["base"]["xyz_m"]
        height_m = float(number(TO_GEODETIC.transform(*start_m)[2]))
        heights = numbers((height_m, height_m + line["height_difference_m"]))
        yield book, "楕円体高", heights[0], "mZ", number(start_m[2]), "m", heights[1], "m"
        yield book, "バイアス決定比", number(solved["whole"]["ratio"], 1)
        yield book, "アンテナ底面高", number(solved["base"]["station"]["antenna_height_m"]), "m"
        if line["role"] == "network":
            first_m, second_m = solved["first_half"]["vector_m"], solved["second_half"]["vector_m"]
            kind = "FIX" if solved["whole"]["fixed"] else "FLOAT"
            apart = mm(line["halves_neu_m"]) if line["halves_neu_m"] else "―――"
            yield "計算簿", kind, *numbers(first_m)
            yield "計算簿", kind, *numbers(second_m)
            is_judged = any(check["subject"] == "halves_up" for check in line["checks"])
            yield "計算簿", "ΔN・ΔE・ΔU）" if is_judged else "省略）", *apart
            yield "精度管理表", *name, length, *apart
    for repeat in computed["repeats"]:
        pair = [computed["baselines"][repeat[key]]["baseline"] for key in ("repeated", "adopted")]
        for axis, letter in enumerate("NEU"):
            parts = numbers(each["whole"]["vector_m"][axis] for each in pair)
            xyz, neu = (mm(repeat[f"difference_{key}_m"])[axis] for key in ("xyz", "neu"))
            yield "点検測量簿", *parts, xyz, f"Δ{letter}", neu


def _closures(computed):
    for closure in computed["closures"] + computed["trial_closures"]:
        heights = numbers((closure["carried_height_m"], closure["known_height_m"]))
        check, length = closure["check"], number(closure["length_m"] / 1000)
        judged = number(check["value"], 0, "+"), number(check["limit"], 0)
        yield "精度管理表", length, *heights, *judged, VERDICTS[check["verdict"]]
    for leg in (leg for closure in computed["closures"] for leg in closure["legs"]):
        yield "計算簿", number(leg["length_m"] / 1000), number(leg["height_difference_m"], 3, "+")
    for one in computed["reductions"]:
        heights = numbers((one["mark_height_m"], one["station_height_m"]))
        first, last = heights if one["known"] else reversed(heights)
        sense = -1 if computed["job"]["rules"] == "準則2025" else 1
        yield "計算簿", first, number(sense * one["rise_m"], 3, "+"), last


def _adjustments(computed):
    for adjustment in filter(None, (computed["trial"], computed["final"])):
        freedom = str(adjustment["degrees_of_freedom"])
        yield "計算簿", "単位重量の標準偏差", number(adjustment["unit_sigma"]), "自由度", freedom
        for vector in adjustment["vectors"]:
            for seen_m, residual_m in zip(vector["observed_m"], vector["residual_m"], strict=True):
                adjusted = number(seen_m + residual_m, 4)
                yield "計算簿", number(seen_m), adjusted, number(residual_m, 4, "+")
            level = numbers([1000 * m for m in vector["residual_neu_m"]], 1, "+")
            yield "計算簿", vector["end"], *level
        for station in adjustment["stations"]:
            yield "計算簿", angle(station["adjusted"]["latitude_deg"])
            yield "計算簿", number(station["adjusted"]["ellipsoidal_height_m"]), "m"
    for vector in computed["trial"]["vectors"] if computed["trial"] else ():
        session = computed["baselines"][vector["baseline"]]["session_name"]
        yield "精度管理表", vector["end"], session, *mm(vector["residual_m"]), "20"
    limit = "30" if computed["job"]["rules"] == "準則2025" else "80"
    for vector in computed["final"]["vectors"]:
        length_m, residual_m = math.hypot(*vector["observed_m"]), vector["slope_residual_m"]
        yield "精度管理表", *numbers((length_m, length_m + residual_m), 4), *mm([residual_m]), limit


_READERS = (_points, _sessions, _baselines, _closures, _adjustments)


def _assert_every_check(listing, checks):
    at = 0
    for check in checks:
        words = f"理由：{check['reason']}" if check["reason"] else check["advice"]["ja"]
        row = re.compile(
            re.escape(squeezed(check["where"] or "作業全体"))
            + r"[\d条項号参考イロ]+"
            + re.escape(squeezed(check["title"]["ja"] + words))
            + rf"(-?[\d.]*).{{0,30}}?{VERDICTS[check['verdict']]}"
        ).search(listing, at)
        assert row, check
        if check["value"] is not None and check["unit"] in ("mm", "m"):
            assert math.isclose(float(row[1]), check["value"], abs_tol=0.0005), check
        at = row.end()
