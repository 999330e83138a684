"""Tables from which a matrix is expanded."""
