"""Draws docs/phone.png from a practice day: `python -m tests.firmware_app.web.phone.picture`."""

import base64
import re
import tempfile

from playwright.sync_api import sync_playwright

from tests.browser import PHONE, launch
from tests.firmware_app.web.phone.phones import Thumb, practice
from tests.support import ROOT

FRAME = "border: 6px solid #0b0f17; border-radius: 26px"


def main():
    with (
        tempfile.TemporaryDirectory() as scratch,
        practice(scratch, speed=200) as address,
        sync_playwright() as playwright,
    ):
        browser = launch(playwright)
        tab = browser.new_page(**PHONE)
        tab.set_default_timeout(200_000)
        crew = Thumb(tab, address).press("set_up", "point:N1", "mark").type(observer="A班").save()
        crew.at("weather").save().at("tapes").type(first="1.523", second="1.524").see("合格")
        shots = [tab.screenshot()]
        crew.save().press("start").at("neighbours").save()
        crew.see(re.compile("あと[12]時間"), "#prompt").see("FIX")
        shots.append(tab.screenshot())
        crew.tap(".usual[data-key=end]").at("weather").save()
        crew.at("tapes").type(first="1523", second="1523").save()
        crew.see("待っています", "#prompt").see("撤収できます", "#prompt")
        shots.append(tab.screenshot())

        sources = (f"data:image/png;base64,{base64.b64encode(shot).decode()}" for shot in shots)
        sheet = browser.new_page(viewport={"width": 1246, "height": 856})
        images = "".join(f'<img style="{FRAME}" src="{source}">' for source in sources)
        sheet.set_content(f'<body style="margin: 0; display: flex; gap: 20px">{images}')
        sheet.screenshot(path=ROOT / "docs" / "phone.png", omit_background=True)


if __name__ == "__main__":
    main()
