"""When each order kept its vehicle out: a conclusion from the order and the signs of running."""
