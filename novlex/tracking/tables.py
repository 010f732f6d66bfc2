"""The tables that observers make, as artifacts.

A table is a Parquet file, with a CSV file beside it for people to read. One with genomes has no
CSV file, and is written in parts, since the genomes' texts are large.
"""

import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from novlex.evolution.stored_genomes import StoredGenome, stored_genomes
from novlex.support.spreadsheet import to_csv
from novlex.tracking import names
from novlex.tracking.reading import StoredRun, read_artifact_bytes
from novlex.tracking.store import Store

_GENOMES_AT_A_TIME = 500


def write_tables(artifacts: Path, tables: Mapping[str, Any]) -> str:
    """Write the tables, and return the value of the tag that says which artifact each is."""
    from novlex.tracking.frames import frame_as_parquet  # pandas is slow to import

    (artifacts / "tables").mkdir(parents=True, exist_ok=True)
    files: dict[str, str] = {}
    for name, table in tables.items():
        stem = "tables/" + re.sub(r"[^\w-]", "_", name)
        if f"{stem}.parquet" in files.values():
            stem += f"-{len(files)}"
        files[name] = f"{stem}.parquet"
        if "genome" in table and isinstance(next(iter(table["genome"]), None), StoredGenome):
            _write_parquet(table, artifacts / files[name])
            continue
        (artifacts / files[name]).write_bytes(frame_as_parquet(table))
        if any(table.index.names):
            table = table.reset_index(allow_duplicates=True)
        (artifacts / f"{stem}.csv").write_text(to_csv(table), "utf-8", errors="replace")
    return json.dumps(files)


def _write_parquet(table: Any, path: Path) -> None:
    import pyarrow
    import pyarrow.parquet

    rest = pyarrow.Table.from_pandas(table.drop(columns="genome"), preserve_index=False)
    schema = rest.schema.remove_metadata().append(pyarrow.field("genome", pyarrow.string()))
    options = {"compression": "zstd", "use_dictionary": False}
    with pyarrow.parquet.ParquetWriter(path, schema, **options) as writer:
        for first in range(0, len(table), _GENOMES_AT_A_TIME):
            texts = list(map(str, table["genome"].iloc[first : first + _GENOMES_AT_A_TIME]))
            writer.write_table(rest.slice(first, len(texts)).append_column("genome", [texts]))


def table_names(run: StoredRun) -> dict[str, str]:
    """By observer, the artifact with its table."""
    return json.loads(run.tags.get(names.TABLES_TAG, "{}"))


def read_table(store: Store, run: StoredRun, name: str, with_genomes: bool = True) -> Any:
    import pandas as pd
    import pyarrow.parquet

    from novlex.tracking.frames import frame_in, is_whole_frame

    artifact = table_names(run)[name]
    content = io.BytesIO(read_artifact_bytes(store, run, artifact))
    if artifact.endswith(".csv"):  # as releases stored it
        is_empty = not content.getvalue().strip()
        if is_empty:
            return pd.DataFrame()
        return pd.read_csv(content, engine="python")
    file = pyarrow.parquet.ParquetFile(content)
    if is_whole_frame(file):
        return frame_in(file)
    table = file.read([x for x in file.schema_arrow.names if x != "genome"]).to_pandas()
    if "parents" in table:
        table["parents"] = [tuple(each.tolist()) for each in table["parents"]]
    if with_genomes:
        parts = file.iter_batches(_GENOMES_AT_A_TIME, columns=["genome"])
        genomes = [x for part in parts for x in stored_genomes(part["genome"].to_pylist())]
        table["genome"] = pd.Series(np.fromiter(genomes, object, len(genomes)))
    return table
