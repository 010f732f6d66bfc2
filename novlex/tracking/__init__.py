"""Everything that touches MLflow, writing and reading."""
