"""How available a park of several vehicle types is, and how large it must be."""
