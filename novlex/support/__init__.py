"""What every room may use: arrays, random streams, files, text and commands."""
