"""An existing subsystem's MDBF and delay per failure, from the failure log."""

from carbarn.wording import counted, suggestion
from carbarn.workspace.stage import Stage

FEWEST_FAILURES = 5
# Below this, the 95% range of an MDBF spans more than a factor of two.
AMPLE_FAILURES = 30


class ThinLog(Exception):
    """The log can't give the figure. The message is the study's status."""


class FailureLog:
    def __init__(self, stage: Stage, study: str, fleet: str) -> None:
        self.stage, self.study, self.fleet = stage, study, fleet
        # Distance from before the log began would pass as running without failures.
        rates = stage.rows(
            "select subsystem, any_value(unit) as unit, sum(distance) as distance, "
            "sum(failures) as failures from failure_rates where fleet = $fleet and month >= "
            "(select date_trunc('month', min(failed_at)) from failures where fleet = $fleet) "
            "group by subsystem",
            {"fleet": fleet},
        )
        delays = stage.rows(
            "select subsystem, count(*) as failures, count(delay_minutes) as timed, "
            "avg(delay_minutes) / 60 as hours from failures where fleet = ? group by subsystem",
            [fleet],
        )
        self.rates = {row["subsystem"]: row for row in rates}
        self.delays = {row["subsystem"]: row for row in delays}

    def mdbf(self, name: str) -> float:
        seen = self.rates.get(self._logged_name(name))
        if not seen or seen["unit"] == "days" or not seen["distance"]:
            raise ThinLog(
                f'no MDBF for {name}: fleet "{self.fleet}" needs odometer readings or '
                "daily_distance"
            )
        self._check_count(seen["failures"], f"the MDBF of {name}")
        return float(seen["distance"] / seen["failures"])

    def delay_per_failure_hours(self, name: str) -> float:
        seen = self.delays[self._logged_name(name)]
        self._check_count(seen["timed"], f"the delay per failure of {name}")
        if untimed := seen["failures"] - seen["timed"]:
            self.stage.warn(
                "design",
                self.study,
                "untimed_failures",
                f"The delay per failure of {name} leaves out {counted(untimed, 'failure')} "
                "without delay_minutes. If those delayed no train, it is too high.",
            )
        return float(seen["hours"])

    def _logged_name(self, name: str) -> str:
        if name.lower() not in self.delays:
            raise ThinLog(
                f'fleet "{self.fleet}" has no logged failures of {name}; fill in its figures in '
                f"the table.{suggestion(name, sorted(self.delays))}"
            )
        return name.lower()

    def _check_count(self, failures: int, figure: str) -> None:
        if failures < FEWEST_FAILURES:
            raise ThinLog(
                f"too few failures for {figure}: {failures} of the {FEWEST_FAILURES} needed"
            )
        if failures < AMPLE_FAILURES:
            self.stage.warn(
                "design",
                self.study,
                "thin_data",
                f"Only {failures} failures stand behind {figure}.",
            )
