"""One refresh: the list of steps, the list of topics, and running them."""
