"""What to tell the owner of a file that cannot be read: a `diagnosis`, and `remedies`."""
