"""Code 128 barcodes (ISO/IEC 15417), in code set B."""

from __future__ import annotations

# For each value from 0, the widths of its bar, space, bar, space, bar and space, in modules.
_WIDTHS = """
212222 222122 222221 121223 121322 131222 122213 122312 132212 221213
221312 231212 112232 122132 122231 113222 123122 123221 223211 221132
221231 213212 223112 312131 311222 321122 321221 312212 322112 322211
212123 212321 232121 111323 131123 131321 112313 132113 132311 211313
231113 231311 112133 112331 132131 113123 113321 133121 313121 211331
231131 213113 213311 213131 311123 311321 331121 312113 312311 332111
314111 221411 431111 111224 111422 121124 121421 141122 141221 112214
112412 122114 122411 142112 142211 241211 221114 413111 241112 134111
111242 121142 121241 114212 124112 124211 411212 421112 421211 212141
214121 412121 111143 111341 131141 114113 114311 411113 411311 113141
114131 311141 411131 211412 211214 211232
""".split()  # noqa: SIM905
_START_B = 104
_STOP = "2331112"
# A scanner needs so many modules of white on either side.
QUIET_ZONE = 10


def code_128(text: str) -> list[tuple[int, int]]:
    """Where each bar starts, and its width, in modules. The text must be printable ASCII.

    >>> code_128("A")[:3], code_128("A")[-1]
    ([(0, 2), (3, 1), (6, 1)], (44, 2))
    """
    values = [ord(character) - ord(" ") for character in text]
    weighted = sum(position * value for position, value in enumerate(values, 1))
    check = (_START_B + weighted) % 103
    widths = "".join(_WIDTHS[value] for value in (_START_B, *values, check)) + _STOP
    bars = []
    start = 0
    for position, width in enumerate(map(int, widths)):
        if position % 2 == 0:
            bars.append((start, width))
        start += width
    return bars
