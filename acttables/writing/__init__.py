"""From tables to files and workbooks."""
