-- One row per run and figure whose change is news. Any change in these is.
select run_id, fleet, 'recommended size' as figure, 'vehicles' as unit, fleet_size as value,
    method, 0 as notable_share
from fleet_size_history
where is_recommended

union all by name

select run_id, fleet, 'requirement' as figure, 'vehicles' as unit, required as value, 0 as notable_share
from fleet_size_history
where is_recommended
