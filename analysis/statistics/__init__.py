"""Tests, intervals, ranking and power: numbers in, numbers out."""
