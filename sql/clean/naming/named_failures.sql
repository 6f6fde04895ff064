-- One row per report in the failure logs, with its subsystem from the record or its text.
select
    logged.* replace (coalesce(named, subsystem) as subsystem),
    if(logged.subsystem = 'unspecified', named_by, 'record') as subsystem_source,
    term
from latest_failures as logged
left join (select load_id, fingerprint from used_loads) as loads using (load_id)
left join (select *, 'unspecified' as code from fault_names where is_surely_fault) as names
    on names.fingerprint = loads.fingerprint and text = description and code = logged.subsystem
