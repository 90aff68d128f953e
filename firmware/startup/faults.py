"""An exception as text for the log."""

import gc
import io
import sys

_LINKED_FRAME = '  File "ictus_firmware.py", line '


def describe(error: Exception) -> str:
    """The firmware is installed as one module; lines.txt tells where each source file starts.

    In a small heap, which has no line numbers, it tells what each function is called in its source.
    """
    gc.collect()
    text = io.StringIO()
    sys.print_exception(error, text)
    lines = text.getvalue().strip().split("\n")
    return "\n".join([_locate(line) if line.startswith(_LINKED_FRAME) else line for line in lines])


def _locate(frame: str) -> str:
    number, _, function = frame[len(_LINKED_FRAME) :].partition(", in ")
    try:
        with open("lines.txt") as file:
            for entry in file:
                key, place = entry.split()
                if key == function:
                    frame = "  " + place
                elif key.isdigit() and int(key) < int(number):
                    frame = "  %s:%d" % (place, int(number) - int(key))
    except OSError:
        pass
    return frame
