"""conf/ and arguments → Settings, for the commands and for Python alike."""
