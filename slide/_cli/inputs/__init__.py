"""What the commands make of their flags: the methods, the data and the looks of a drawing."""
