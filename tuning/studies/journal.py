"""`optuna.log`, which holds the studies."""

from __future__ import annotations

from pathlib import Path

import optuna
from optuna.storages import BaseStorage
from optuna.storages.journal import JournalFileBackend, JournalStorage

from diversitree import DiversiTreeError
from diversitree.support import check_version
from tuning.runs.records import REVISION, drop_torn_line

VERSION = 3


class _NoLock:
    """The folder's lock keeps other writers out, and unlike Optuna's it cannot go stale."""

    def acquire(self) -> bool:
        return True

    def release(self) -> None:
        pass


def open_storage(path: Path) -> JournalStorage:
    """Optuna's journal, repaired if a crash tore its last line."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    drop_torn_line(path)
    try:
        return JournalStorage(JournalFileBackend(str(path), _NoLock()))  # type: ignore[arg-type]
    except (ValueError, LookupError, TypeError, AssertionError):
        raise DiversiTreeError(
            f"{path}: is damaged; delete it to resume, and the recorded runs are used again"
        ) from None


def name_in(storage: BaseStorage, name: str) -> str:
    """The class's name, unless a study of another release's search goes by that."""
    own, studies = f"{name} ({REVISION})", {study.study_name: study.user_attrs for study in storage.get_all_studies()}
    for title in studies.keys() & {name, own}:
        check_version(Path(f"study {title}"), studies[title].get("version", VERSION), VERSION)
    return name if not studies.get(name) or studies[name].get("revision") == REVISION else own
