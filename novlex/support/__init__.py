"""What every package may use: arrays, random streams, files, text and commands."""
