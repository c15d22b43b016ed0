"""Readers of tables, as text or in a workbook."""
