"""The benchmark of faults, for RTCM over TCP on loopback. An argument gives another count."""

import sys

from tests.benchmarks.bench_faults import COUNT, measure
from tests.firmware_app.recorder.faults import RtcmRig

if __name__ == "__main__":
    sys.exit(0 if measure(RtcmRig, int(sys.argv[1]) if sys.argv[1:] else COUNT) else 1)
