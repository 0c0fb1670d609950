"""Statistics, tables, plots and the report, all made from the results DataFrame."""
