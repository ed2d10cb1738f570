"""Simulated days draw on the same few skies, so no reader or solver runs twice on one input."""

import hashlib
import os
from collections import Counter, OrderedDict, defaultdict

from firmware_app.judge import file_summary, solve_baselines, solver_backend
from firmware_app.office.importing import file_grouping
from firmware_app.onsite.computation import own_model, site_backend
from processing.baseline.shift import shift_baseline
from processing.formats.ubx import reader
from processing.gnss.observations import ROW_COLUMNS

calls = Counter()
_known = defaultdict(OrderedDict)


def remember(patch, module, name, key_of, most, adapt=lambda result, *_, **__: result):
    """`adapt` fits an earlier result to arguments that the key leaves out, or returns None."""
    work, known = getattr(module, name), _known[name]

    def remembered(*given, **named):
        key = hashlib.sha256(repr(key_of(*given, **named)).encode()).digest()
        result = adapt(known[key], *given, **named) if key in known else None
        if result is None:
            calls[name] += 1
            result = known[key] = work(*given, **named)
        known.move_to_end(key)
        if len(known) > most:
            known.popitem(last=False)
        return result

    patch.setattr(module, name, remembered)


def digest(*parts):
    return hashlib.sha256(b"".join(parts)).hexdigest()


def of_files(paths):
    return [digest(path.read_bytes()) for path in paths]


def of_session(root, session, navigation, antenna):
    files = of_files(root / path for path in session.observation_files)
    record = solver_backend.solver_fields(session.record)
    return files, record, of_orbits(navigation), antenna and antenna.name


def of_orbits(navigation):
    return digest(navigation.kepler.tobytes(), navigation.glonass.tobytes())


def of_station(observations, navigation, *, antenna, mask_deg):
    columns = (getattr(observations, name) for name in ("epoch_ns", "epoch_index", *ROW_COLUMNS))
    data = digest(*(column.tobytes() for column in columns))
    return observations.station, data, of_orbits(navigation), antenna and antenna.name, mask_deg


def of_models(*models, base_xyz_m, limits):
    arrays = (
        [
            m.epoch_ns,
            m.xyz_m,
            *(a for t in m.tracks.values() for a in (t.phase_m, t.code_m, t.slips)),
        ]
        for m in models
    )
    ends = [(model.station, model.mask_deg) for model in models]
    data = digest(*(a.tobytes() for each in arrays for a in each))
    return ends, data, base_xyz_m is None, limits


def from_base(solved, *_models, base_xyz_m, limits):
    """Each day reaches a base by other baselines, and so puts it some millimetres elsewhere."""
    return shift_baseline(solved, (None, None), base_xyz_m)


def share_work(patch):
    patch.setattr(solver_backend, "process_pool", site_backend.InlineExecutor)
    remember(patch, solver_backend, "model_session", of_session, 120)
    remember(patch, own_model, "model_station", of_station, 40)
    remember(patch, solve_baselines, "solve_baseline", of_models, 4000, from_base)
    remember(
        patch, reader, "read_ubx", lambda chunks, interval_s: (digest(*chunks), interval_s), 200
    )
    for module, name in ((file_summary, "load_contents"), (file_grouping, "load_thinned")):
        remember(patch, module, name, lambda paths, how: (of_files(paths), how), 100)
    patch.setattr(os, "fsync", lambda _: None)  # no power is cut between a write and the next read
