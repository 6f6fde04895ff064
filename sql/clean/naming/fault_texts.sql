-- One row per text, code and source among the records of faults.
select fingerprint, text, subsystem as code, is_surely_fault, count(*) as records
from (
    select load_id, coalesce(description, operation) as text, subsystem, category is not null as is_surely_fault
    from clean_orders
    where coalesce(category in ('corrective', 'road_call'), true)
    union all
    select load_id, description, nullif(subsystem, 'unspecified'), true
    from latest_failures
    where failed_at <= (select as_of from cutoff)
)
join used_loads using (load_id)
where length(text) <= 2000
group by all
