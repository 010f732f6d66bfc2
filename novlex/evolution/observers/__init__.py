"""The built-in observers: a file for each. They use only what any observer is given."""
