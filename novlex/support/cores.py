"""How many cores this process may use."""

import joblib


def available_cores() -> int:
    """Unlike `os.cpu_count`, this respects a container's or a cluster job's limit."""
    return int(joblib.cpu_count())
