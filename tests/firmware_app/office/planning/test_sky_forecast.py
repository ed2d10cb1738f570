import json

from firmware_app.office.planning.new_job import init_job
from tests.support import assert_refused, hyoko, real_data


def sky(folder, day, *options):
    navigation = real_data("baselines/nl-agrs-2021-001/CBW100NLD_R_20210010000_01D_MN.rnx.gz")
    return hyoko("job", "sky", folder, "--nav", navigation, "--date", day, *options)


def test_a_real_constellation_gives_start_times_within_the_working_day(tmp_path):
    init_job(tmp_path)
    forecast = json.loads(sky(tmp_path, "2021-01-10", "--json").stdout)
    assert len(forecast["hours"]) == 24
    assert all(5 <= hour["gps_and_qzss"] <= 14 for hour in forecast["hours"])
    best = forecast["suggestions"]
    assert len(best) == 3
    assert [each["worst_pdop"] for each in best] == sorted(each["worst_pdop"] for each in best)
    assert all(each["start"] >= "07:00" and each["end"] <= "18:00" for each in best)


def test_a_deep_valley_has_no_good_time_and_a_stale_file_is_refused(tmp_path):
    init_job(tmp_path)
    done = sky(tmp_path, "２０２１/1/10", "--mask", "50")
    assert done.returncode == 1
    assert "too few" in done.stdout
    assert_refused(sky(tmp_path, "2021-06-01"), "days from 2021-06-01")
    assert_refused(sky(tmp_path, "tomorrow"), "not a day")
