"""The screens that were released by name still show and take entries."""

from pkgutil import resolve_name

from tests.firmware_app.tui.user_input import field_screen


def old(name):
    return resolve_name(f"firmware_app.tui.{name}")


async def test_each_is_shown_with_its_old_arguments(rig):
    async with field_screen(rig.observe(2, 4).folder) as crew:
        app, page, chosen = crew.app, crew.book.current_page(), []
        record = page.record
        for screen, keys, words in (
            (old("home:HomeScreen")(), "", "Ready: set up"),
            (old("start:StartScreen")(page), "", "5/5 Start"),
            (old("session:SessionScreen")(page), "", "091A N1"),
            (old("checks:ChecksScreen")(), "", "on the data so far"),
            (old("sky:SkyScreen")(15), "", "Small letters"),
            (old("syncing:SyncScreen")(), "", "Unsent"),
            (old("record:RecordScreen")(record), "", "Field book entry"),
            (old("equipment:EquipmentScreen")(crew.watch, record), "", "Antenna no."),
            (old("weather:WeatherScreen")(record.id, "before"), "n", "[No] Is a typhoon"),
            (old("actions:session_menu")(app, page), "", "Correct an entry"),
            (old("actions:rinex_picker")(app, record), "", "DCIM/"),
            (old("point:PointScreen")(chosen.append), "X9⏎", "Choose the point"),
            (old("eccentric:EccentricScreen")(crew.watch.plan, record), "", "Forward is the rise"),
            (old("tapes:TapesScreen")(page, "before", reason="r"), "1600⏎1600⏎", "091A N1"),
        ):
            app.push_screen(screen)
            await crew.type(keys)
            await crew.see(words)
        assert (chosen, crew.record.antenna_height_mm) == (["X9"], 1600)
