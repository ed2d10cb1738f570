"""All views, by the name in their address. A new row adds a view to every user interface."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from inspect import signature

from firmware_app.onsite.dialog.forms import (
    antenna_height,
    eccentric,
    equipment,
    horizon,
    job,
    mark_description,
    mark_position,
    photos,
    place,
    point,
    same_equipment,
    weather,
)
from firmware_app.onsite.dialog.model.address import ViewAddress
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.views import View
from firmware_app.onsite.dialog.pages import (
    corrections,
    find_point,
    home,
    menus,
    observing,
    receiver,
    session_list,
    session_record,
    start,
    stick_and_power,
    sync,
)
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.time import to_jst
from processing.session.form_entries import PHOTO_KINDS
from processing.session.record import STAGES, WEATHER_QUESTIONS

# Each takes the context, and then the address's arguments by name. Building changes nothing.
# A view that does not use its `page` still takes it, so that Back leads to that session.
VIEWS: dict[str, Callable[..., View]] = {
    "home": home.home_page,
    "job": job.job_menu,
    "correct_job": job.correct_job_menu,
    "job_reason": job.job_reason_form,
    "find": find_point.find_picker,
    "way": find_point.way_page,
    "point": point.point_picker,
    "wrong_point": point.wrong_point_menu,
    "place": place.place_menu,
    "off_plan": place.off_plan_menu,
    "correct_place": place.correct_place_form,
    "equipment": same_equipment.equipment_step,
    "other_antenna": equipment.other_antenna_form,
    "weather": weather.weather_questions,
    "bad_weather": weather.bad_weather_form,
    "tapes": antenna_height.tapes_form,
    "start": start.start_page,
    "neighbours": start.neighbours_question,
    "date_back": start.date_back_form,
    "start_time": start.start_time_form,
    "session": observing.session_page,
    "checks": observing.checks_page,
    "sky": observing.sky_page,
    "horizon": horizon.horizon_form,
    "early_end": observing.early_end_menu,
    "unpassed": observing.not_passed_menu,
    "end_time": observing.end_time_form,
    "sync": sync.sync_page,
    "stick": stick_and_power.stick_page,
    "office_folder": stick_and_power.office_folder,
    "shut_down": stick_and_power.shut_down_menu,
    "receiver": receiver.receiver_page,
    "receiver_link": receiver.link_menu,
    "receiver_tcp": receiver.tcp_form,
    "receiver_bluetooth": receiver.bluetooth_menu,
    "receiver_pairing": receiver.pairing_form,
    "receiver_date": receiver.date_form,
    "main_menu": menus.main_menu,
    "sessions": session_list.sessions_menu,
    "session_menu": menus.session_menu,
    "note": menus.note_form,
    "description": mark_description.description_menu,
    "marker": mark_description.marker_form,
    "land": mark_description.land_form,
    "sky_and_site": mark_description.sky_and_site_form,
    "photos": photos.photos_menu,
    "photo": photos.photo_file,
    "caption": photos.caption_form,
    "rinex": menus.rinex_file,
    "partners": menus.partners_menu,
    "partner_file": menus.partner_file,
    "staff": eccentric.staff_form,
    "mark_position": mark_position.mark_position_form,
    "eccentric": eccentric.eccentric_form,
    "record": session_record.record_page,
    "corrections": corrections.corrections_menu,
    "reason": corrections.reason_form,
    "correct_point": corrections.point_form,
    "times": corrections.times_form,
    "leave_out": corrections.leave_out_form,
    "count_again": corrections.count_again_form,
    "not_eccentric": corrections.not_eccentric_form,
}

_NO_VIEW = Text("There is no page {address}.", "{address} というページはありません。")


def build_view(context: DialogContext, address: ViewAddress) -> View:
    """An address may come from a browser, so one that names no view is a HyokoError."""
    try:
        build = VIEWS[address.view]
        arguments = {name: _argument(context, name, text) for name, text in address.arguments}
        signature(build).bind(context, **arguments)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise HyokoError(_NO_VIEW.format(address=address)) from None
    return build(context, **arguments)


def _argument(context: DialogContext, name: str, text: str) -> object:
    """Convert an argument of an address. Arguments not listed here stay strings."""
    match name:
        case "page":
            page = context.book.page(text)
            return replace(page, limits=context.watcher.plan_for(page.record).limits)
        case "stage":
            return _one_of(STAGES, text)
        case "kind":
            return _one_of(PHOTO_KINDS, text)
        case "entry":
            return _one_of(corrections.MADE_AGAIN, text)
        case "bad":
            return [_one_of(WEATHER_QUESTIONS, each) for each in text.split(",")]
        case "since_ns":
            to_jst(int(text))  # raises if it is not a valid date
            return int(text)
    return text


def _one_of(allowed: Collection[str], text: str) -> str:
    if text not in allowed:
        raise ValueError(text)
    return text
