"""A frame from a folder of CSV files, or from a workbook."""
