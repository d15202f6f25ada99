"""The reporting service: decision tables, figures and reports."""
