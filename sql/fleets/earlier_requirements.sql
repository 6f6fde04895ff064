-- One row per fleet and requirement that a run of the last year had, with the last such run.
select fleet, required, max(run_id) as run_id, max(as_of) as as_of
from warehouse.fleet_size_history
where required is not null and as_of > (select as_of_local - interval 1 year from cutoff)
group by all
order by run_id
