"""The receiver models that can be simulated, with their names, signals and default settings."""

from __future__ import annotations

from dataclasses import dataclass

from drivers.simulator.rtcm_firmware import RTCM_MODELS
from processing.basics.errors import HyokoError
from processing.basics.text import Text

# A signal's name in the configuration keys: its gnssId and sigIds.
SIGNAL_IDS = {
    "GPS_L1CA": (0, (0,)), "GPS_L2C": (0, (3, 4)), "GPS_L5": (0, (6, 7)),
    "SBAS_L1CA": (1, (0,)),
    "GAL_E1": (2, (0, 1)), "GAL_E5A": (2, (3, 4)), "GAL_E5B": (2, (5, 6)),
    "GAL_E6": (2, (8, 9, 10)),
    "BDS_B1": (3, (0, 1)), "BDS_B2": (3, (2, 3)), "BDS_B3": (3, (4, 10)), "BDS_B1C": (3, (5, 6)),
    "BDS_B2A": (3, (7, 8)),
    "QZSS_L1CA": (5, (0,)), "QZSS_L1S": (5, (1,)), "QZSS_L2C": (5, (4, 5)), "QZSS_L5": (5, (8, 9)),
    "QZSS_L1CB": (5, (12,)),
    "GLO_L1": (6, (0,)), "GLO_L2": (6, (2,)),
}  # fmt: skip

_L1 = ("GPS_L1CA", "SBAS_L1CA", "GAL_E1", "BDS_B1", "QZSS_L1CA", "QZSS_L1S", "GLO_L1")
_L2 = ("GPS_L2C", "GAL_E5B", "BDS_B2", "QZSS_L2C", "GLO_L2")
_L5 = ("GPS_L5", "GAL_E5A", "BDS_B2A", "QZSS_L5")
_X20 = (
    *("GPS_L1CA", "GPS_L2C", "SBAS_L1CA", "GAL_E1", "GAL_E6", "BDS_B1", "BDS_B1C", "BDS_B3"),
    *("QZSS_L1CA", "QZSS_L1CB", "QZSS_L1S", "QZSS_L2C", *_L5),
)


@dataclass(frozen=True)
class ReceiverModel:
    module: str
    firmware: str
    protocol: str
    signals: tuple[str, ...]  # those that its front end receives
    off: tuple[str, ...] = ()  # systems and signals that start disabled
    unheard: tuple[str, ...] = ()  # signals whose keys exist, but cannot be enabled
    missing_keys: tuple[str, ...] = ()  # by how their names start
    has_keys: bool = True  # CFG-VALSET and CFG-VALGET
    has_legacy: bool = True  # CFG-PRT, CFG-MSG, CFG-RATE, CFG-GNSS and CFG-INF
    baud: int = 38_400
    software: str = "EXT CORE 1.00 (0fa0ae)"
    hardware: str = "00190000"
    jamming_in_sec_sig: bool = False  # and always 0 in MON-RF and MON-HW


def _m8(module: str, firmware: str, protocol: str, signals: tuple[str, ...]) -> ReceiverModel:
    return ReceiverModel(
        module,
        firmware,
        protocol,
        signals,
        off=("SBAS", "GAL", "BDS"),
        has_keys=False,
        baud=9600,
        software="EXT CORE 3.01 (111141)",
        hardware="00080000",
    )


MODELS = {
    "ZED-F9P": ReceiverModel("ZED-F9P", "HPG 1.32", "27.31", _L1 + _L2),
    "F9P-HPG151": ReceiverModel(
        "ZED-F9P",
        "HPG 1.51",
        "27.50",
        _L1 + _L2,
        missing_keys=("ITFM_",),
        software="EXT CORE 1.00 (9e1716)",
        jamming_in_sec_sig=True,
    ),
    "F9P-L1L5": ReceiverModel("ZED-F9P", "HPGL1L5 1.40", "27.40", _L1 + _L5, off=("GPS_L5",)),
    "ZED-F9T": ReceiverModel("ZED-F9T", "TIM 2.20", "29.20", _L1 + _L2, unheard=_L5),
    "F9T-L1L5": ReceiverModel(
        "ZED-F9T", "TIM 2.20", "29.20", _L1 + _L5, off=("GPS_L5",), unheard=_L2
    ),
    "ZED-X20P": ReceiverModel(
        "ZED-X20P",
        "HPG 2.00",
        "50.00",
        _X20,
        off=("QZSS", "QZSS_L1CB"),
        unheard=("GLO_L1", "GLO_L2"),
        missing_keys=("ITFM_",),
        has_legacy=False,
        software="EXT HPG 2.00",
        hardware="000B0000",
        jamming_in_sec_sig=True,
    ),
    "NEO-M8T": _m8("NEO-M8T-0", "TIM 1.10", "22.00", _L1),
    "NEO-M8P": _m8(
        "NEO-M8P-2", "HPG 1.40REF", "20.30", ("GPS_L1CA", "BDS_B1", "QZSS_L1CA", "GLO_L1")
    ),
}
_NO_SUCH_MODEL = Text(
    "There is no simulated {name!r}. Choose from {models}.",
    "{name!r} という模擬受信機はありません。{models} から選んでください。",
)


def find_model(name: str) -> ReceiverModel:
    """Find a model by its name or the end of it, such as F9P or x20p."""
    for known, model in MODELS.items():
        if known == name.upper() or known.endswith(f"-{name.upper()}"):
            return model
    raise HyokoError(_NO_SUCH_MODEL.format(name=name, models=", ".join([*MODELS, *RTCM_MODELS])))
