"""Fleet sizes, maintenance plans and availability from a transit agency's own records."""

__version__ = "0.1.0"
