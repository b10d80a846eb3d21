"""What the commands write: a folder of tables and figures, a page, and a record."""
