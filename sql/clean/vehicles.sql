-- One row per vehicle. Its covariates become columns of their own when it is written.
select vehicle_id, fleet, entered_on, retired_on, full_time, is_on_roster, covariates
from vehicle_register
order by vehicle_id
