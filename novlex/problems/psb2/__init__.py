"""The 25 problems of PSB2 (Helmuth and Kelly, GECCO 2021)."""
