"""How MLflow should behave while novlex uses it. It takes such settings from the environment."""

import contextlib
import logging
import os
import threading
from collections.abc import Iterator

# Each can be overruled from the environment.
DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    # Delivery is retried as a whole, which unlike a repeated request cannot create a run twice.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    "MLFLOW_CONFIGURE_LOGGING": "false",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}

_lock = threading.Lock()
_users = 0
_undo = contextlib.ExitStack()


@contextlib.contextmanager
def mlflow_defaults() -> Iterator[None]:
    """Import and use MLflow within this. The last user to leave puts everything back."""
    global _users
    with _lock:
        if _users == 0:
            _apply()
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _undo.close()


def _apply() -> None:
    for name in DEFAULTS.keys() - os.environ.keys():
        os.environ[name] = DEFAULTS[name]
        _undo.callback(os.environ.pop, name, None)
    if "MLFLOW_LOGGING_LEVEL" not in os.environ:
        # MLflow logs a traceback for each error that it raises, and those are reported in a line.
        logger = logging.getLogger("mlflow")
        _undo.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
