"""Files as people save them, turned into text cells and then into values."""
