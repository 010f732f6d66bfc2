"""Looking after a study: what its store holds, removing runs, and repeating those of an archive."""
