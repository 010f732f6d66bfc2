"""The 29 problems of PSB1 (Helmuth and Spector, GECCO 2015)."""
