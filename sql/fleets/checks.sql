-- One row per identity, with the number of rows that break it.
select 'No fleet size is below the requirement' as name, count(*) as violations
from fleet_sizes
where fleet_size < required
