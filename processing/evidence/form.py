"""The evidence as a form: the verdict, the data, then each case from inputs to heights."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from processing.evidence import example
from processing.evidence.arithmetic import Matrix
from processing.evidence.compare import ComparedCase, Comparison, Evidence
from processing.evidence.independent_solution import (
    ExamplePoint,
    IndependentSolution,
    eccentric_element_m,
)
from processing.network.plan.job import route_name
from processing.reports.document import (
    Block,
    Cell,
    Form,
    FormParagraph,
    FormRow,
    FormSheet,
    FormTable,
    blank,
    centred,
    fields,
    figure,
    table,
)
from processing.reports.number_formats import cite, dms, fixed

NAME = "計算プログラム検証書"

_MAX_COLUMNS = 6  # columns of a matrix that fit across the page
_PADDING_MM = 0.8
_METHOD = (
    "架空の網を、hyoko compute が使う計算（以下「本プログラム」）と、これとは独立した計算（以下"
    "「独立計算」）の両方で、上記の計算機において解き、結果を照合した。正解の値は内蔵していない。",
    "独立計算は、観測方程式と正規方程式の全要素を行列に組み、10進28桁の掃き出し法で解く。地心直交"
    "座標への変換は PROJ、平面直角座標はクリューゲル級数による。本プログラムの計算とは処理を"
    "共有せず、ジオイド・モデルのみ同じものを使うため、ジオイド高は別に照合した。",
    "各例の表は独立計算の途中経過で、表計算ソフトなどで追試できる。観測方程式は V＝AX－L、正規"
    "方程式は (A′PA)X＝A′PL（′は転置）、L は観測値から近似値による基線ベクトルを引いた値、"
    "重量 P は分散・共分散行列の逆行列である。楕円体は GRS80。鉛直線偏差、回転、縮尺は推定しない。",
    "この書類は三次元網平均計算とその前後の計算を対象とし、基線解析は対象としない。"
    "第三者機関による検定の証明書ではない。",
)


def evidence_form(evidence: Evidence, facts: Sequence[tuple[str, str]]) -> Form:
    """`facts` give the time, the machine and the versions of the computation."""
    sheets = [_summary(evidence, facts), _data()]
    sheets += [_case(number, case) for number, case in enumerate(evidence.cases, 1)]
    return Form(NAME, sheets)


def _summary(evidence: Evidence, facts: Sequence[tuple[str, str]]) -> FormSheet:
    rows: list[FormRow] = [
        [
            centred(f"例{number}"),
            f"{case.limits.key} {cite(case.limits, 'program_verified')}",
            case.working.case.title,
            figure(str(len(case.comparisons))),
            _verdict(case.comparisons),
        ]
        for number, case in enumerate(evidence.cases, 1)
    ]
    editions = dict.fromkeys(f"{case.limits.key}：{case.limits.name}" for case in evidence.cases)
    blocks: list[Block] = [
        fields(
            *([fact] for fact in facts),
            [("規定", "\n".join(editions))],
            [("結果", _verdict(evidence.comparisons))],
            [("確認者", blank("確認者")), ("プログラム管理者", blank("プログラム管理者"))],
        ),
        table((12, 48, 90, 16, 16), [("例", "根拠", "内容", "照合数", "判定")], rows, "照合の一覧"),
        _compared(
            evidence.published,
            "ジオイド高の照合（第三者が記録した計算サイトの値）",
            "国土地理院の計算値",
        ),
        *map(FormParagraph, _METHOD),
    ]
    return FormSheet(NAME, blocks)


def _data() -> FormSheet:
    marks = [
        *((name, "電子基準点", at) for name, at in example.GEONET.items()),
        (example.BENCHMARK, "水準点（経緯度は概略）", example.BENCHMARK_PLACE),
        *((name, "新点（概略）", at) for name, at in example.NEW.items()),
    ]
    station, distance_m, forward_mm, back_mm = example.ECCENTRIC
    north, east, up = example.FIXED_SIGMAS_MM
    vectors = example.VECTORS.items()
    blocks: list[Block] = [
        table(
            (15, 45, 40, 40, 30),
            [("点", "種類", "緯度（度）", "経度（度）", "標高（m）")],
            [[n, kind, *_figures(at[:2], 8), *_figures(at[2:], 3)] for n, kind, at in marks],
            f"点（{example.DATUM}、第{example.ZONE}系）",
        ),
        _rows(
            "基線ベクトル（m）",
            ("ΔX", "ΔY", "ΔZ"),
            [(route_name(*p), v) for p, (v, _) in vectors],
            3,
        ),
        _rows(
            "基線解析の分散・共分散（mm²）",
            ("XX", "XY", "XZ", "YY", "YZ", "ZZ"),
            [(route_name(*pair), terms) for pair, (_, terms) in vectors],
            1,
        ),
        FormParagraph(
            f"{example.ECCENTRIC_MARK} は偏心点 {station} で観測した（偏心距離 {distance_m} m、"
            f"本点から偏心点へ {forward_mm:+d} mm、復 {back_mm:+d} mm）。"
            "以下の表では、本点の標高のほかは偏心点の値を示す。"
            f"分散の固定値は、{example.REFERENCE} における南北 {north} mm、東西 {east} mm、"
            f"高さ {up} mm の二乗。値はすべて架空である。"
        ),
    ]
    return FormSheet("検証用の網", blocks)


def _case(number: int, worked: ComparedCase) -> FormSheet:
    working = worked.working
    blocks: list[Block] = [
        FormParagraph(f"{worked.limits.key}　{working.case.title}", "centred"),
        *_marks(working.known, "既知点"),
        _rows("固定値と近似値（地心直交座標、m）", "XYZ", working.approximate_m.items(), 5),
        *_equations(working),
        *_results(working),
        *_marks(working.new, "新点"),
        *_heights(working),
        _compared(worked.comparisons, "本プログラムとの照合", "独立計算"),
    ]
    return FormSheet(f"検証例{number}", blocks, padding_mm=_PADDING_MM)


def _marks(marks: dict[str, ExamplePoint], kind: str) -> list[FormTable]:
    places: list[FormRow] = []
    nodes: list[FormRow] = []
    for name, mark in marks.items():
        heights = _figures((mark.geoid_m, mark.height_m), 3)
        places.append([name, "元期" if mark.correction else "", *_place(mark.original), *heights])
        if correction := mark.correction:
            places.append(["", "今期", *_place(mark.current), "", ""])
            corners = zip(("南西", "南東", "北西", "北東"), correction.nodes, strict=True)
            for (corner, node), weight in zip(corners, correction.weights, strict=True):
                nodes.append([name, corner, *_figures([weight], 6), *_figures(node, 5)])
            shift = [*_figures(correction.shift[:2], 7), *_figures(correction.shift[2:], 3)]
            nodes.append([name, "補正量", "", *shift])
    header = ("点", "", "緯度", "経度", "楕円体高（m）", "ジオイド高（m）", "標高（m）")
    tables = [table((10, 10, 34, 34, 26, 28, 22), [header], places, kind)] if places else []
    header_of_nodes = ("点", "格子点", "重み", "dB（秒）", "dL（秒）", "dH（m）")
    caption = f"{kind}のセミ・ダイナミック補正（今期＝元期＋補正量）"
    if nodes:
        tables.append(table((1, 1, 2, 2, 2, 2), [header_of_nodes], nodes, caption))
    return tables


def _equations(working: IndependentSolution) -> list[FormTable]:
    equations = working.equations
    rows = [f"{route_name(*pair)} Δ{axis}" for pair in equations.pairs for axis in "XYZ"]
    unknowns = [f"{point} δ{axis}" for point, axis in equations.unknowns]
    weights = [row[i - i % 3 : i - i % 3 + 3] for i, row in enumerate(equations.weights)]
    covariances = [row for block in equations.covariances for row in block]
    both = [one + other for one, other in zip(covariances, weights, strict=True)]
    of_both = [f"{matrix} {axis}" for matrix in "ΣP" for axis in "XYZ"]
    solved = [one + other for one, other in zip(working.right, working.solution, strict=True)]
    return [
        *_matrix("分散・共分散行列 Σ（mm²）と重量 P（基線ごと）", rows, of_both, both, 6),
        *_matrix("係数行列 A", rows, unknowns, equations.design, 6),
        *_matrix("正規方程式の係数 A′PA", unknowns, unknowns, working.normal, 7),
        *_matrix("その逆行列 Q", unknowns, unknowns, working.cofactors, 5),
        *_matrix("定数項と解 X＝Q(A′PL)", unknowns, ["A′PL", "X（mm）"], solved, 6),
    ]


def _results(working: IndependentSolution) -> list[Block]:
    misfits = [float(value) for (value,) in working.equations.misfits]
    names = [route_name(*pair) for pair in working.equations.pairs]
    residuals = [
        (name, (*misfits[3 * i : 3 * i + 3], *working.residuals_mm[i]))
        for i, name in enumerate(names)
    ]
    lengths = [(n, (*m, m[1] - m[0])) for n, m in zip(names, working.lengths_m, strict=True)]
    points: list[FormRow] = [
        [name, *_figures(xyz_m, 5), *_figures(working.sigmas_mm[name], 3)]
        for name, xyz_m in working.adjusted_m.items()
    ]
    return [
        _rows("L と残差 V（mm）", [f"{v} Δ{axis}" for v in "LV" for axis in "XYZ"], residuals, 3),
        _rows("斜距離（m）", ("観測値", "平均値", "残差"), lengths, 5),
        fields(
            [
                ("V′PV", fixed(working.weighted_squares, 5)),
                ("自由度", str(working.degrees_of_freedom)),
            ],
            [("m0＝√(V′PV／自由度)", fixed(working.unit_sigma, 5))],
            widths=(40, 50, 40, 50),
        ),
        table(
            (12, 36, 36, 36, 20, 20, 20),
            [("点", "X（m）", "Y（m）", "Z（m）", "σN（mm）", "σE（mm）", "σU（mm）")],
            points,
            "平均値と標準偏差",
        ),
    ]


def _heights(working: IndependentSolution) -> list[FormTable]:
    rows: list[FormRow] = [
        [
            name,
            *_figures((mark.height_m, eccentric_element_m(name), working.mark_height_m(name)), 3),
            *_figures(working.plane_m(name) or (None, None), 4),
        ]
        for name, mark in working.new.items()
    ]
    header = ("点", "観測点の標高", "本点への高低差", "本点の標高", "X", "Y")
    return [table((1, 2, 2, 2, 2, 2), [header], rows, "新点の成果（m）")] if rows else []


def _compared(comparisons: Sequence[Comparison], caption: str, other: str) -> FormTable:
    rows: list[FormRow] = []
    for comparison in comparisons:
        difference = (
            None if comparison.program is None else comparison.program - comparison.independent
        )
        values = comparison.program, comparison.independent, difference, comparison.tolerance
        rows.append(
            [
                comparison.item,
                *_figures(values, comparison.digits + 1),
                comparison.unit,
                _verdict([comparison]),
            ]
        )
    header = ("項目", "本プログラム", other, "差", "許容差", "単位", "判定")
    return table((52, 31, 31, 20, 18, 10, 14), [header], rows, caption)


def _matrix(
    caption: str, rows: Sequence[str], columns: Sequence[str], values: Matrix, digits: int
) -> list[FormTable]:
    """A wide matrix is split into several tables."""
    return [
        _rows(
            f"{caption}（続き）" if first else caption,
            columns[first : first + _MAX_COLUMNS],
            zip(
                rows, (map(float, row[first : first + _MAX_COLUMNS]) for row in values), strict=True
            ),
            digits,
        )
        for first in range(0, len(columns), _MAX_COLUMNS)
    ]


def _rows(
    caption: str, columns: Sequence[str], rows: Iterable[tuple[str, Iterable[float]]], digits: int
) -> FormTable:
    cells: list[FormRow] = [[name, *_figures(values, digits)] for name, values in rows]
    return table(
        [1, *[_MAX_COLUMNS / len(columns)] * len(columns)], [["", *columns]], cells, caption
    )


def _place(place: example.Triple) -> list[Cell]:
    return [figure(dms(place[0], 6)), figure(dms(place[1], 6)), figure(fixed(place[2]))]


def _figures(values: Iterable[float | None], digits: int) -> list[Cell]:
    return [figure(fixed(value, digits)) for value in values]


def _verdict(comparisons: Iterable[Comparison]) -> Cell:
    return centred("一致") if all(each.agrees for each in comparisons) else Cell("不一致", "alert")
