-- One row per order left open so long, on a vehicle that has since come and gone from the shop,
-- that it is paperwork and not downtime.
select
    load_id, row_id, vehicle_id, started_at, order_id,
    days_between(started_at, (select as_of from cutoff)) as days_open
from dated_orders
-- The same as `ended_at is null`, but the stored rows can be skipped by it.
where (recorded_end is null or recorded_end > $as_of::timestamp)
    and why_not_down is null
    and last_closed_start > started_at and days_open > $forgotten_after_days
