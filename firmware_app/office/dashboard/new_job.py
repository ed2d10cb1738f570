"""Creates a job from the office page's form."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from firmware_app.office.dashboard.job_browser import folder_for
from firmware_app.office.planning.new_job import init_job
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.rules.limits import parse_edition

# 平成14年国土交通省告示第9号, in short.
ZONES = {
    1: Text("Nagasaki, Kagoshima's southern islands", "長崎、鹿児島の島しょ部"),
    2: Text("The rest of Kyushu", "福岡、佐賀、熊本、大分、宮崎、鹿児島"),
    3: Text("Yamaguchi, Shimane, Hiroshima", "山口、島根、広島"),
    4: Text("Shikoku", "香川、愛媛、徳島、高知"),
    5: Text("Hyogo, Tottori, Okayama", "兵庫、鳥取、岡山"),
    6: Text("The rest of Kinki, Fukui", "京都、大阪、福井、滋賀、三重、奈良、和歌山"),
    7: Text("Ishikawa, Toyama, Gifu, Aichi", "石川、富山、岐阜、愛知"),
    8: Text("Niigata, Nagano, Yamanashi, Shizuoka", "新潟、長野、山梨、静岡"),
    9: Text("Kanto, Fukushima", "東京、福島、栃木、茨城、埼玉、千葉、群馬、神奈川"),
    10: Text("The rest of Tohoku", "青森、秋田、山形、岩手、宮城"),
    11: Text("Western Hokkaido", "北海道の西部（函館、小樽など）"),
    12: Text("Central Hokkaido", "北海道の中部（札幌、旭川など）"),
    13: Text("Eastern Hokkaido", "北海道の東部（帯広、釧路、北見など）"),
    14: Text("Ogasawara", "小笠原諸島"),
    15: Text("Okinawa Islands", "沖縄諸島"),
    16: Text("Sakishima Islands", "先島諸島"),
    17: Text("Daito Islands", "大東諸島"),
    18: Text("Okinotorishima", "沖ノ鳥島"),
    19: Text("Minamitorishima", "南鳥島"),
}
_FOR_THE_FORMS = ("district", "planning_agency", "executing_agency", "chief_surveyor")
_KEYS = {"title": "title", "datum": "datum", **{name: f"forms.{name}" for name in _FOR_THE_FORMS}}

_NO_ZONE = Text("Choose the plane zone.", "平面直角座標系の系を選んでください。")
_OTHER_DATUM = Text("{rules} needs heights of {datum}.", "{rules} では{datum}の標高を使います。")


def start_job(within: Path, answers: Mapping[str, str], named: Path | None = None) -> Path:
    """Create the job in a new folder named after it, or in `within` itself if that is `named`."""
    settings = {key: answers.get(name, "").strip() for name, key in _KEYS.items()}
    folder = folder_for(settings["title"], within, itself=within == named)
    limits = parse_edition(answers.get("rules", ""))
    zone = next((zone for zone in ZONES if str(zone) == answers.get("zone")), None)
    if zone is None:
        raise HyokoError(_NO_ZONE)
    if limits.datum and settings["datum"] != limits.datum:
        raise HyokoError(_OTHER_DATUM.format(rules=limits.key, datum=limits.datum))
    init_job(folder, limits.key, excel=True, settings={**settings, "zone": zone})
    return folder.resolve()
