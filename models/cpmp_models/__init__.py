"""Equations (1)–(6) and their reduced forms, on PuLP and HiGHS."""
