"""From a command line to finished runs: Hydra, the workers, and the terminal."""
