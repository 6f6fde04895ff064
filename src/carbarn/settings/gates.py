"""Settings under [gates.NAME]."""

from carbarn.settings.base import Section


class GateArea(Section):
    pass
