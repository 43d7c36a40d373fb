"""What every layer and command needs: checks, files, the clock. A door for `cluster` and `tuning`; nothing heavy."""

from diversitree.support.checks import check_number, check_whole, parse_gap
from diversitree.support.clock import Clock, Progress, cpu_seconds
from diversitree.support.destination import check_file, check_folder, not_ours
from diversitree.support.signals import catching_interrupt, terminate_as_interrupt
from diversitree.support.storage import check_version, read_text, read_versioned, validated
from diversitree.support.tables import cell, to_csv
from diversitree.support.text import COMPRESSED
from diversitree.support.writing import write_atomically

__all__ = [
    "COMPRESSED",
    "Clock",
    "Progress",
    "catching_interrupt",
    "cell",
    "check_file",
    "check_folder",
    "check_number",
    "check_version",
    "check_whole",
    "cpu_seconds",
    "not_ours",
    "parse_gap",
    "read_text",
    "read_versioned",
    "terminate_as_interrupt",
    "to_csv",
    "validated",
    "write_atomically",
]
