-- One row per fleet and day.
select fleet, day, active, out_of_service, mean_out_of_service, is_complete
from daily_counts
