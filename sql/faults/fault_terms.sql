-- One row per fleet, term and name, among the faults whose record has text and no code.
select
    fleet, term, subsystem, subsystem_source,
    sum(faults) as faults,
    left(arg_max(description, (faults, description)), 200) as example
from (
    select fleet, term, subsystem, subsystem_source, description, count(*) as faults
    from fault_reports
    where subsystem_source is distinct from 'record' and description is not null
    group by all
)
group by all
order by faults desc, fleet, term, subsystem, subsystem_source
