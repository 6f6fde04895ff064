"""Settings under [design.NAME]."""

from carbarn.settings.base import Section


class DesignStudy(Section):
    pass
