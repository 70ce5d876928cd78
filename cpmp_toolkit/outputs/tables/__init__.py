"""Outputs that list a plan row by row: the result file, CSV and the workbook."""
