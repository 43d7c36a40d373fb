"""`optuna.log`, which holds the studies."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import BaseStorage
from optuna.storages.journal import JournalFileBackend, JournalStorage

from diversitree import DiversiTreeError
from diversitree.support import check_version
from tuning.folder import REVISION

VERSION = 4


class _Journal(JournalFileBackend):
    """Optuna's own waits for the disk after each parameter, which would hold up many actors.

    It also takes a lock that can go stale. The folder's lock keeps other writers out.
    """

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        with open(self._file_path, "ab") as file:
            file.writelines(json.dumps(log, separators=(",", ":")).encode() + b"\n" for log in logs)


def open_storage(path: Path) -> JournalStorage:
    """Optuna's journal, repaired if a crash tore its last line."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    _drop_torn_line(path)
    try:
        return JournalStorage(_Journal(str(path)))
    except (ValueError, LookupError, TypeError, AssertionError):
        raise DiversiTreeError(
            f"{path}: is damaged; delete it to resume, and the recorded runs are used again"
        ) from None


def _drop_torn_line(path: Path) -> None:
    if path.exists():
        content = path.read_bytes()
        if not content.endswith(b"\n"):
            os.truncate(path, content.rfind(b"\n") + 1)


def name_in(storage: BaseStorage, name: str) -> str:
    """The class's name, unless a study of another release's search goes by that."""
    own, studies = f"{name} ({REVISION})", {study.study_name: study.user_attrs for study in storage.get_all_studies()}
    for title in studies.keys() & {name, own}:
        check_version(Path(f"study {title}"), studies[title].get("version", VERSION), VERSION)
    return name if not studies.get(name) or studies[name].get("revision") == REVISION else own
