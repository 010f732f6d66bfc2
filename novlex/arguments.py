"""KEY=VALUE arguments for the commands that compose no config."""

from collections.abc import Mapping

from novlex.errors import require, require_choice

TRACKING_KEYS = {
    "tracking.uri": "the store; by default MLFLOW_TRACKING_URI, else mlflow.db in this folder",
    "tracking.experiment": "the experiment; by default novlex",
}
DEFAULT_EXPERIMENT = "novlex"


def read_arguments(arguments: list[str], usage: str, keys: Mapping[str, str]) -> dict[str, str]:
    """The values given. `keys` says what each key means, for --help."""
    if {"-h", "--help"} & set(arguments):
        print(usage.strip() + "\n")
        for key, meaning in keys.items():
            print(f"  {key:<22}{meaning}")
        raise SystemExit(0)
    values = {}
    for argument in arguments:
        key, has_value, value = argument.partition("=")
        require(
            has_value and value, f"cannot read {argument!r}. Write KEY=VALUE; --help lists them."
        )
        require_choice("key", key, keys)
        # Quotes that Hydra would need for the same value are allowed.
        quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        if value != "null":
            values[key] = value[1:-1] if quoted else value
    return values


def whole_number(values: Mapping[str, str], key: str) -> int | None:
    if key not in values:
        return None
    require(
        values[key].isdecimal(), f"{key} must be a whole number, 0 or more, not {values[key]!r}."
    )
    return int(values[key])
