"""An HEVC (H.265) encoder: NumPy planes in, packets out.

with open("out.265", "wb") as file:
    for packet in wavetile.encode(pictures, crf=26, frame_rate=30):
        file.write(packet.data)
"""

from wavetile._analysis import MODES, PARTITIONS
from wavetile._encoder import DOLBY_VISION_RPU, Encoder, Notice, Packet, StreamInfo, encode
from wavetile._keys import Option, Value, options
from wavetile._motion import PAPER_PHASES, PREDICTION_UNITS, MotionTables, search_motion
from wavetile._native import Error
from wavetile._native import version as _version
from wavetile._paths import CFG_FOLDER, PROGRAM
from wavetile._pictures import Picture

__all__ = [
    "CFG_FOLDER",
    "DOLBY_VISION_RPU",
    "MODES",
    "PAPER_PHASES",
    "PARTITIONS",
    "PREDICTION_UNITS",
    "PROGRAM",
    "Encoder",
    "Error",
    "MotionTables",
    "Notice",
    "Option",
    "Packet",
    "Picture",
    "StreamInfo",
    "Value",
    "encode",
    "options",
    "search_motion",
]
__version__: str = _version()
