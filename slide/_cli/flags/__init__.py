"""The flags of the commands on data. Nothing here loads a numerical library."""
