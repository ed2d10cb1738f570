"""More sharing than `shared_work`, for hundreds of days: equal data is handled once."""

import pickle
from collections import defaultdict
from dataclasses import replace

import numpy as np

from drivers import geonet
from firmware_app.book import journal, log_review
from firmware_app.book.store import BookStore
from firmware_app.judge import solve_baselines
from firmware_app.raw_log import index
from firmware_app.sync import outbox
from processing.baseline import thinning
from processing.baseline.shift import shift_baseline
from processing.baseline.solve import solve_baseline
from tests.firmware_app.onsite.shared_work import calls, digest, of_files, remember, share_work

_solved = defaultdict(list)


def _of_values(*given, **named):
    return digest(pickle.dumps((given, named), protocol=5))


def _of_book(store):
    """No book is damaged on these days, so it is verified only after a new entry."""
    return store._folder.root, journal.entry_numbers(store._folder)


def _of_common_data(models, limits):
    """The same in a raw log and in its RINEX, whatever either end has logged before or after."""
    common_ns = np.intersect1d(*(model.epoch_ns for model in models))
    key = [limits, common_ns.tobytes()]
    for model in models:
        code_m = model.measured_code_m[np.isin(model.epoch_ns, common_ns)]
        code_mm = np.rint(1000 * code_m[np.isfinite(code_m)])
        antenna = model.antenna and model.antenna.name
        key += [model.station.name, model.mask_deg, antenna, digest(code_mm.tobytes())]
    return tuple(key)


def _solve_once(base, rover, *, base_xyz_m, limits):
    """Both crews and the office get one solution, shifted to their antenna heights and base."""
    earlier = _solved[_of_common_data((base, rover), limits)]
    heights_m = base.station.antenna_height_m, rover.station.antenna_height_m
    for solved in earlier:
        if shifted := shift_baseline(solved, heights_m, base_xyz_m):
            return replace(
                shifted,
                base=replace(shifted.base, station=base.station),
                rover=replace(shifted.rover, station=rover.station),
            )
    calls["solve_baseline"] += 1
    earlier.append(solve_baseline(base, rover, base_xyz_m=base_xyz_m, limits=limits))
    return earlier[-1]


def share_files(patch):
    share_work(patch)
    patch.setattr(solve_baselines, "solve_baseline", _solve_once)
    remember(patch, BookStore, "read", _of_book, 20, lambda entries, _: entries.copy())
    for module in (geonet, outbox, thinning):
        remember(patch, module, "load_contents", lambda paths, how: (of_files(paths), how), 400)
    for name in ("observations_to_rinex", "navigation_to_rinex", "code_position", "_gzip"):
        remember(patch, outbox, name, _of_values, 100)
    remember(patch, log_review, "find_absences", _of_values, 1000)
    remember(patch, index, "_scanned_spans", lambda path, size, _: (of_files([path]), size), 2000)
