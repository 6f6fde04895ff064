-- One row per identity, with the number of rows that break it.
select 'Every row read is accepted, repeated, filtered or rejected' as name, count(*) as violations
from loads
where rows_read <> rows_accepted + rows_repeated + rows_filtered + rows_rejected
    or least(rows_accepted, rows_repeated, rows_filtered, rows_rejected) < 0

union all

select
    'Every accepted work order is published, once',
    abs((select count(*) from work_orders) - coalesce(sum(rows_accepted), 0))::bigint
from loads
where kind = 'work_orders'

union all

select 'Time in service plus time out equals time observed, and no spell is negative', count(*)
from spell_totals
where microseconds <> epoch_us(observed_until) - epoch_us(observed_from) or negative_spells > 0

union all

select 'Every spell is published, once', abs((select count(*) from spells) - coalesce(sum(spells), 0))::bigint
from spell_totals

union all

select 'Each vehicle has one censored spell', count(*)
from spell_totals
where censored_spells <> 1

union all

select 'Each vehicle with a clean order has spells', count(*)
from (select distinct vehicle_id from work_orders)
anti join spell_totals using (vehicle_id)

union all

select 'No more vehicles are out than the fleet has', count(*)
from daily_availability
where out_of_service not between 0 and active

union all

select 'Every report of a failure is counted in one failure',
    abs((select count(*) from failure_reports) - coalesce(sum(reports), 0))::bigint
from failures
