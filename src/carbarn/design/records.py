"""An existing subsystem's MDBF and delay per failure, from the failure log."""

from carbarn.errors import ThinRecordsError
from carbarn.wording import counted, suggestion
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

FEWEST_FAILURES = 5
# Below this, the 95% range of an MDBF spans more than a factor of two.
AMPLE_FAILURES = 30


class FailureLog:
    def __init__(self, warn: Warn, fleet: str, logged_subsystems: list[Row]) -> None:
        self.warn, self.fleet = warn, fleet
        self.subsystems = {row["subsystem"]: row for row in logged_subsystems}

    def mdbf(self, name: str) -> float:
        seen = self._logged(name)
        if seen["unit"] == "days" or not seen["distance"]:
            raise ThinRecordsError(
                f'no MDBF for {name}: fleet "{self.fleet}" needs odometer readings or '
                "daily_distance"
            )
        self._check_count(seen["failures"], f"the MDBF of {name}")
        return float(seen["distance"] / seen["failures"])

    def delay_per_failure_hours(self, name: str) -> float:
        seen = self._logged(name)
        self._check_count(seen["timed"], f"the delay per failure of {name}")
        if untimed := seen["logged"] - seen["timed"]:
            self.warn(
                "untimed_failures",
                f"The delay per failure of {name} leaves out {counted(untimed, 'failure')} "
                "without delay_minutes. If those delayed no train, it is too high.",
            )
        return float(seen["delay_hours"])

    def _logged(self, name: str) -> Row:
        if name.lower() not in self.subsystems:
            raise ThinRecordsError(
                f'fleet "{self.fleet}" has no logged failures of {name}; fill in its figures in '
                f"the table.{suggestion(name, sorted(self.subsystems))}"
            )
        return self.subsystems[name.lower()]

    def _check_count(self, failures: int, figure: str) -> None:
        if failures < FEWEST_FAILURES:
            raise ThinRecordsError(
                f"too few failures for {figure}: {failures} of the {FEWEST_FAILURES} needed"
            )
        if failures < AMPLE_FAILURES:
            self.warn("thin_data", f"Only {failures} failures stand behind {figure}.")
