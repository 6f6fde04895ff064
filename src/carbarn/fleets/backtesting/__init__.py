"""Each sizing method, tried on the past of its fleet."""
