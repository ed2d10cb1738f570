from firmware_app.judge.session_model import load_session, model_session
from processing.gnss.signals import satellite_name
from processing.network.results import JobSession
from processing.session.record import SessionRecord
from tests.support import real_data


def test_galileo_and_beidou_are_delivered_but_never_solved():
    log = next(real_data("ubx").glob("f9p-hiroshima-qzss*"))
    record = SessionRecord("id", "pi-1", "091A", "N1", 0)
    session = JobSession(record, "rinex", (log.name,), (log.name,))
    logged, navigation = load_session(log.parent, session)
    modelled = model_session(log.parent, session, navigation, None)

    def systems(data):
        return {satellite_name(number)[0] for number in data.satellite.tolist()}

    assert systems(logged) >= set("GJREC")
    assert systems(modelled) == set("GJR")
