"""The public functions. They check arguments and join the layers; the work is done below."""
