"""Settings under [fleet.NAME.maintenance] and [fleet.NAME.replacement]."""

from carbarn.settings.base import Section


class Maintenance(Section):
    pass


class Replacement(Section):
    pass
