-- One row per identity, with the number of rows that break it.
select 'Every row read is accepted, repeated, filtered or rejected' as name, count(*) as violations
from loads
where rows_read <> rows_accepted + rows_repeated + rows_filtered + rows_rejected
    or least(rows_accepted, rows_repeated, rows_filtered, rows_rejected) < 0

union all by name

select
    'Every accepted work order is published, once' as name,
    abs((select count(*) from work_orders) - coalesce(sum(rows_accepted), 0))::bigint as violations
from loads
where kind in ('work_orders', 'out_of_service_list')

union all by name

select 'Time in service plus time out equals time observed, and no spell is negative' as name,
    count(*) as violations
from spell_totals
where microseconds <> epoch_us(observed_until) - epoch_us(observed_from) or negative_spells > 0

union all by name

select 'Every spell is published, once' as name,
    abs((select count(*) from spells) - coalesce(sum(spells), 0))::bigint as violations
from spell_totals

union all by name

select 'Each vehicle has one censored spell' as name, count(*) as violations
from spell_totals
where censored_spells <> 1

union all by name

select 'Each vehicle with any downtime has spells' as name, count(*) as violations
from (select distinct vehicle_id from work_orders where down_from is not null)
anti join spell_totals using (vehicle_id)

union all by name

select 'No more vehicles are out than the fleet has' as name, count(*) as violations
from daily_availability
where out_of_service not between 0 and active

union all by name

select 'Every report of a failure is counted in one failure' as name,
    abs((select count(*) from failure_reports) - coalesce(sum(reports), 0))::bigint as violations
from failures
