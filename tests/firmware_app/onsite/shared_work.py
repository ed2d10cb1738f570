"""Simulated days draw on the same few skies, so no reader or solver runs twice on one input."""

import hashlib
import os
import pickle
from collections import Counter, OrderedDict, defaultdict

from firmware_app.judge import file_summary, solve_baselines, solver_backend
from firmware_app.office.importing import file_grouping
from firmware_app.onsite.computation.site_backend import InlineExecutor
from firmware_app.raw_log import read

calls = Counter()
_known = defaultdict(OrderedDict)


def remember(patch, module, name, key_of, most):
    work, known = getattr(module, name), _known[name]

    def remembered(*given, **named):
        key = hashlib.sha256(repr(key_of(*given, **named)).encode()).digest()
        if key not in known:
            calls[name] += 1
            known[key] = work(*given, **named)
        known.move_to_end(key)
        if len(known) > most:
            known.popitem(last=False)
        return known[key]

    patch.setattr(module, name, remembered)


def digest(*parts):
    return hashlib.sha256(b"".join(parts)).hexdigest()


def of_files(paths):
    return [digest(path.read_bytes()) for path in paths]


def of_session(root, session, navigation, antenna):
    files = of_files(root / path for path in session.observation_files)
    orbits = digest(navigation.kepler.tobytes(), navigation.glonass.tobytes())
    return files, solver_backend.solver_fields(session.record), orbits, antenna and antenna.name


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
    return (
        ends,
        digest(*(a.tobytes() for each in arrays for a in each)),
        pickle.dumps(base_xyz_m),
        limits,
    )


def share_work(patch):
    patch.setattr(solver_backend, "process_pool", InlineExecutor)
    remember(patch, solver_backend, "model_session", of_session, 120)
    remember(patch, solve_baselines, "solve_baseline", of_models, 4000)
    remember(patch, read, "read_ubx", lambda chunks, interval_s: (digest(*chunks), interval_s), 200)
    for module, name in ((file_summary, "load_contents"), (file_grouping, "load_thinned")):
        remember(patch, module, name, lambda paths, how: (of_files(paths), how), 100)
    patch.setattr(os, "fsync", lambda _: None)  # no power is cut between a write and the next read
