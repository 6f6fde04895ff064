"""Settings under [park.NAME]."""

from carbarn.settings.base import Section


class Park(Section):
    pass
